"""What the ontology pages share: how terms and axioms become HTML, and how a page is answered."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

from flask import Response, g, request
from markupsafe import Markup, escape

from annotator.responses import attachment, respond, wants_json
from kb.model.errors import LimitError
from kb.model.namespaces import is_built_in
from kb.model.terms import Term, is_iri, plain
from kb.ontology.owl.manchester import manchester, naming
from kb.ontology.owl.structure import Node
from kb.workbench.descriptions import in_english
from kb.workbench.loaded_ontology import LoadedOntology
from kb.workbench.output import FORMATS
from search_ui.ontologies.forms import FieldError
from search_ui.parameters import page_url, whole_number

T = TypeVar("T")


def ontology_url(name: str) -> str:
    return page_url("ontologies.ontology", o=name)


class Showing:
    """One ontology's terms and axioms as HTML. Its links stay in that ontology."""

    def __init__(self, loaded: LoadedOntology) -> None:
        self.loaded = loaded
        self.ontology = loaded.ontology

    def url(self, term: Term) -> str:
        if not is_iri(term) or is_built_in(term) or not self.loaded.kind(term):
            return ""
        context = (
            {} if self.loaded.is_stored and term in self.ontology.definitions else {"o": self.ontology.name}
        )
        return page_url("ontologies.term", iri=plain(term), **context)

    def name(self, term: Term) -> str:
        return self.loaded.name(term).strip("'")

    def link(self, term: Term) -> Markup:
        url = self.url(term)
        return Markup('<a href="{}">{}</a>').format(url, self.name(term)) if url else escape(self.name(term))

    def logic(self, axiom: Node) -> Markup:
        as_text = naming(self.name)
        return Markup(
            manchester(axiom, lambda leaf: self.link(leaf) if is_iri(leaf) else escape(as_text(leaf)))
        )

    def words(self, axiom: Node) -> str:
        return in_english(self.loaded, axiom)


def page(
    template: str, loaded: LoadedOntology, data: Mapping[str, Any], status: int = 200, **extras: Any
) -> Response:
    """The template also gets `original`, which is `loaded` without the draft."""
    extras |= {"show": Showing(loaded), "original": g.get("original", loaded), "tab": template}
    return respond(f"ontologies/{template}.html", data, status, **extras)


def mistaken(
    template: str, loaded: LoadedOntology, data: Mapping[str, Any], error: Exception, **extras: Any
) -> Response:
    """The page again, with its form as it was filled in and what is wrong with that."""
    if wants_json() and isinstance(error, LimitError):
        raise error
    return page(template, loaded, {**data, **slip(error)}, slip_status(), **extras)


def slip(error: Exception) -> dict[str, str]:
    return {"error": str(error), "error_field": error.field if isinstance(error, FieldError) else ""}


def slip_status() -> int:
    """A program must not take a form for the file that it asked for."""
    wants_file = "download" in request.values or request.endpoint == "ontologies.mapping_file"
    is_browser = "text/html" in request.headers.get("Accept", "")
    return 400 if wants_json() or (wants_file and not is_browser) else 200


def paged(items: Sequence[T], size: int) -> tuple[Sequence[T], dict[str, int]]:
    """The items on the page that the request asks for, and where that page is."""
    pages = max(-(-len(items) // size), 1)
    number = min(whole_number("page", 1, 1), pages)
    return items[(number - 1) * size : number * size], {"page": number, "pages": pages, "total": len(items)}


def named_file(content: bytes, name: str, media_type: str) -> Response:
    """A download named after the end of an ontology's name or IRI."""
    stem = re.sub(r"[^A-Za-z0-9.-]+", "-", re.split("[/:]", name)[-1]).strip("-.") or "ontology"
    return attachment(stem[-100:], content, media_type)


def download(content: bytes, name: str, format: str) -> Response:
    return named_file(content, f"{name}.{FORMATS[format].extension}", FORMATS[format].media_type)
