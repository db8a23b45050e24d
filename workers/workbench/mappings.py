"""Storing a mapping that the workbench made, for the command line and the site alike."""

from collections.abc import Sequence

from kb.model.errors import UsageError
from kb.model.namespaces import PREFIXES
from kb.model.text import counted
from kb.record.documents.entries import Page, make_entry
from kb.workbench import mapping
from kb.workbench.loaded_ontology import LoadedOntology
from kb.workbench.loader import OntologyLoader
from kb.workbench.matching.proposals import Correspondence
from kb.workbench.output import FORMATS, build_mapping, mapping_format
from kb.workbench.saved_mappings import SavedMapping, saved_mappings
from markup.ontology_files import write_ontology
from markup.reading import READER_VERSION, read
from workers.workbench.originals import keep_originals


class NameTakenError(UsageError):
    """Saving under a name would replace another mapping."""


def name_taken(loader: OntologyLoader, saved: SavedMapping) -> NameTakenError:
    catalogue = loader.knowledge.catalogue()
    sides = " and ".join(catalogue.ontology(iri).name for iri in saved.sides)
    pairs = counted(len(set(map(frozenset, saved.links))), "pair")
    return NameTakenError(f"{saved.name} is already a mapping of {pairs} between {sides}.")


def saved_as(loader: OntologyLoader, name: str) -> SavedMapping | None:
    return saved_mappings(loader, loader.knowledge.catalogue()).get(name)


def keep_mapping(
    loader: OntologyLoader,
    first: LoadedOntology,
    second: LoadedOntology,
    accepted: Sequence[Correspondence],
    name: str,
) -> list[str]:
    """Store a mapping in place of any of its name. Returns what became of the files that it joins.

    It is not vouched for, so that it holds in its own perspective and leaves `web` as it was.
    """
    knowledge, url = loader.knowledge, mapping.MAPPING_NAMESPACE + mapping.checked_name(name)
    taken = knowledge.catalogue().names.get(name)
    if (
        name.lower() in ("web", *PREFIXES)
        or name in knowledge.named_perspectives()
        or name in (first.title, second.title)
        or (taken and url not in taken.sources)
    ):
        raise UsageError(f"{name} already names a perspective. Choose another name for the mapping.")
    format = mapping_format(first, second)
    page = Page(
        url,
        write_ontology(build_mapping(first, second, accepted, name, format), format),
        FORMATS[format].media_type,
    )
    notes = keep_originals(knowledge, [first, second])
    knowledge.record.put([make_entry(page, read(page.body, url, page.media_type), READER_VERSION)])
    return notes
