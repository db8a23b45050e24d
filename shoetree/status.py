"""What a store holds, from the record alone so that it answers at once, and how its services are doing."""

from typing import Any

from kb.record.documents.totals import count_sites_and_marked
from kb.record.files import FORMAT
from shoetree.opened import OpenStore
from workers.cluster.health import activity, services


def status_of(store: OpenStore) -> dict[str, Any]:
    record = store.knowledge.record
    count, facts = record.totals()
    sites, with_facts = count_sites_and_marked(record)
    return {
        "store": str(store.path),
        "format": FORMAT,
        "documents": count,
        "documents_with_facts": with_facts,
        "facts": facts,
        "sites": sites,
        **activity(record),
        "services": services(record.settings, record.position),
    }
