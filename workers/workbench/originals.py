"""Keeping in the store the files that an ontology was opened from."""

import dataclasses
from collections.abc import Sequence

from kb.knowledge import KnowledgeBase
from kb.model.errors import UsageError
from kb.model.ontology import Ontology
from kb.record.documents.entries import Entry, make_entry
from kb.workbench.diff import compare
from kb.workbench.loaded_ontology import LoadedOntology
from kb.workbench.loader import OntologyLoader
from markup.collector import UNKNOWN_BASE
from markup.reading import READER_VERSION


def keep_originals(knowledge: KnowledgeBase, opened: Sequence[LoadedOntology]) -> list[str]:
    """Store the files, and those that they build on, where the store lacks their ontologies. Nothing is replaced.

    Returns sentences that say what was done.
    """
    files = [loaded for loaded in opened if not loaded.is_stored]
    if len({loaded.ontology.iri for loaded in files}) < len(files):
        raise UsageError(f"Both files define {files[0].ontology.iri}, and a store can hold only one of them.")
    catalogue = knowledge.catalogue()
    entries: dict[str, Entry] = {}
    added: dict[str, None] = {}
    notes = []
    for loaded in files:
        stored = catalogue.ontology(loaded.ontology.iri)
        if stored.known and compare(OntologyLoader(knowledge).open(stored.iri), loaded, None).differs:
            notes.append(f"The store's {stored.name} differs from your file. It stays as it is, and is used.")
        for item in (loaded.ontology, *loaded.ancestors):
            if item.iri not in added and not catalogue.ontology(item.iri).known:
                for url in filter(loaded.files.__contains__, item.sources):
                    entries.setdefault(url, _entry(knowledge, loaded, item, url))
                    added[item.iri] = None
    if entries:
        knowledge.record.put(entries.values())
        catalogue = knowledge.catalogue()
    return [*(f"Loaded {catalogue.ontology(iri).name} into the store." for iri in added), *notes]


def _entry(knowledge: KnowledgeBase, loaded: LoadedOntology, ontology: Ontology, url: str) -> Entry:
    page, document = loaded.files[url]
    if url == UNKNOWN_BASE or list(knowledge.record.summaries([url])):
        page = dataclasses.replace(page, url=f"urn:shoetree:original:{ontology.iri}", trusted=True)
    aliases = (*page.aliases, *loaded.contents[url].aliases)
    return make_entry(dataclasses.replace(page, aliases=aliases), document, READER_VERSION)
