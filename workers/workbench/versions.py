"""Writing a draft as the next version of its ontology, and keeping that in the store."""

from kb.knowledge import KnowledgeBase
from kb.model.errors import UsageError
from kb.record.documents.entries import Page, make_entry
from kb.workbench.editing.documents import Version, as_document, version_iri
from kb.workbench.editing.draft import Draft
from kb.workbench.editing.review import Review
from kb.workbench.output import FORMATS
from markup.ontology_files import write_ontology
from markup.reading import READER_VERSION, read
from workers.workbench.originals import keep_originals


def own_format(draft: Draft) -> str:
    return "shoe" if draft.is_shoe else "turtle"


def write_version(draft: Draft, version: Version, format: str) -> bytes:
    return write_ontology(as_document(draft, version), format)


def keep_version(
    knowledge: KnowledgeBase, draft: Draft, reviewed: Review, version: Version
) -> tuple[str, list[str]]:
    """Store it beside the version that was edited, as a file that the operator loaded.

    Returns its name, and what became of the files that it was made from.
    The store tells OWL ontologies apart by their terms, so those move to the new version's namespace.
    """
    if not draft.changes:
        raise UsageError("The draft has no changes to save.")
    if reviewed.inconsistent:
        raise UsageError("The draft is inconsistent, and was not saved. Undo the change that made it so.")
    iri, format = version_iri(draft.loaded, version.number), own_format(draft)
    body = write_ontology(as_document(draft, version, move=True), format)
    page = Page(f"urn:shoetree:edited:{iri}", body, FORMATS[format].media_type, trusted=True)
    if (taken := knowledge.catalogue().ontology(iri)).known:
        if (stored := knowledge.record.page(page.url)) and stored.body == body:
            return taken.name, []
        raise UsageError(f"The store already has {taken.name}. Choose another version number.")
    notes = keep_originals(knowledge, [draft.loaded])
    knowledge.record.put([make_entry(page, read(body, page.url, page.media_type), READER_VERSION)])
    return knowledge.catalogue().ontology(iri).name, notes
