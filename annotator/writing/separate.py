"""A document of its own that holds claims about another page."""

from collections.abc import Sequence
from html import escape
from typing import Literal, TypeAlias

from annotator.writing.jsonld import as_json, as_nodes, as_script
from annotator.writing.names import Declarations, is_shoe_term, written_url
from annotator.writing.shoe import as_instance, by_instance
from kb.model.rules import Atom
from kb.model.shoe import ShoeMarkup
from markup.shoe.writer import write_shoe, write_shoe_document

Syntax: TypeAlias = Literal["automatic", "shoe", "shoe-xml", "jsonld"]
"""`automatic` writes the terms of SHOE ontologies in SHOE, and all others in JSON-LD."""

SHOE_META = '<meta http-equiv="SHOE" content="VERSION=1.0">'


def goes_in_shoe(atom: Atom, syntax: str) -> bool:
    return is_shoe_term(atom.predicate) if syntax == "automatic" else syntax.startswith("shoe")


def as_shoe(atoms: Sequence[Atom], declarations: Declarations, base: str) -> ShoeMarkup:
    groups = by_instance(atoms).items()
    return ShoeMarkup(instances=[as_instance(key, group, declarations, base) for key, group in groups])


def as_jsonld_document(atoms: Sequence[Atom], declarations: Declarations, base: str) -> str:
    nodes = as_nodes(atoms, declarations, base)
    return as_json(nodes[0] if len(nodes) == 1 else nodes, indent=2) + "\n"


def separate_page(
    atoms: Sequence[Atom], syntax: Syntax, declarations: Declarations, *, about: str, title: str, base: str
) -> str:
    """An XML document for `shoe-xml`, otherwise an HTML page. It is to be published at `base`, in UTF-8."""
    shoe = as_shoe([atom for atom in atoms if goes_in_shoe(atom, syntax)], declarations, base)
    if syntax == "shoe-xml":
        return write_shoe_document(shoe, "xml")
    nodes = as_nodes([atom for atom in atoms if not goes_in_shoe(atom, syntax)], declarations, base)
    address = written_url(about, base)
    lines = [
        *("<!DOCTYPE html>", '<html lang="en">', "<head>", '<meta charset="utf-8">'),
        *([SHOE_META] if shoe else []),
        *(f"<title>{escape(title)}</title>", "</head>", "<body>"),
        f'<p>Claims about <a href="{escape(address)}">{escape(address)}</a>.</p>',
        *([write_shoe(shoe, "html").rstrip("\n")] if shoe else []),
        *map(as_script, nodes),
        *("</body>", "</html>", ""),
    ]
    return "\n".join(lines)
