"""A page's claims in every syntax, and the page with some of them changed."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import pairwise

from annotator.editing.changes import Changes
from annotator.editing.claims import NODE, Claim, as_atoms, claim_id, says_the_same
from annotator.editing.jsonld_blocks import Block
from annotator.editing.jsonld_edits import BlockEditor
from annotator.editing.parsed_page import ParsedPage
from annotator.editing.shoe_tags import ShoeTags
from annotator.editing.source import Source, Splice
from annotator.writing.jsonld import as_nodes, as_script
from annotator.writing.names import Declarations
from annotator.writing.separate import SHOE_META, Syntax, as_shoe, goes_in_shoe
from kb.model.errors import ShoetreeError, UsageError
from kb.model.ontology import Ontology
from kb.model.problems import Problem
from kb.model.rules import Atom
from kb.model.shoe import ShoeMarkup
from kb.model.terms import Term, local_name
from kb.ontology.shoe.claims import resolve_claims
from kb.ontology.shoe.ontologies import compile_ontologies
from kb.record.documents.entries import Page
from markup.collector import Contexts
from markup.reading import read
from markup.shoe.reader import mentions_shoe
from markup.shoe.scanner import NAMESPACE, Tag, scan_tags
from markup.shoe.writer import write_shoe

_FRAME_TAGS = frozenset(("html", "head", "meta", "body", "script"))
_SHOE_ELEMENT = re.compile(rf'<shoe xmlns="{re.escape(NAMESPACE)}" version="1\.0">\s*</shoe>')


class MarkedPage:
    """It never changes. SHOE and JSON-LD can be edited; the other syntaxes are woven into the page's text."""

    def __init__(
        self, page: Page, ontologies: Mapping[str, Ontology], contexts: Contexts | None = None
    ) -> None:
        self.page, self._contexts = page, contexts
        self.parsed = ParsedPage(page)
        if self.parsed.format == "text":
            raise ShoetreeError(f"{page.url} is not an HTML or XML page.")
        self.source = Source(page.body, page.media_type)
        self.document = read(page.body, page.url, page.media_type, contexts=contexts, whole_text=True)
        own = compile_ontologies([(page.url, ontology) for ontology in self.document.shoe.ontologies])
        self.ontologies = own | {
            iri: item for iri, item in ontologies.items() if item.known or iri not in own
        }
        self.base = self.parsed.base
        self._is_xml = self.parsed.format != "html"
        self._tags = list(scan_tags(self.source.text, None if self._is_xml else _FRAME_TAGS))
        self.shoe = ShoeTags(self.source, page.url, self.ontologies) if self.document.shoe else None
        taken: set[str] = set()
        self._blocks = [
            Block(self.source, pair, self.base, contexts, self._is_xml, taken)
            for pair in pairwise(self._tags)
            if pair[0].name == pair[1].name == "script"
            and "ld+json" in pair[0].attributes.get("type", "").lower()
            and pair[1].closing
        ]

    @cached_property
    def claims(self) -> dict[str, Claim]:
        found = list(self.shoe.claims) if self.shoe else []
        found += [claim for block in self._blocks for claim in block.claims.values()]
        for syntax in self.document.syntaxes:
            if syntax not in ("shoe", "jsonld"):
                page = self.page
                document = read(page.body, page.url, page.media_type, syntaxes=[syntax], facts_only=True)
                # Each reading numbers its blank nodes afresh.
                triples = (
                    tuple(f"{term}{syntax}" if term[0] == "_" else term for term in triple)
                    for triple in document.triples()
                )
                found += [Claim(claim_id(syntax, atom), atom, syntax, False) for atom in as_atoms(triples)]  # type: ignore[arg-type]
        return {claim.id: claim for claim in found}

    @property
    def problems(self) -> list[Problem]:
        problems = [*self.document.problems, *(self.shoe.problems if self.shoe else ())]
        return [problem for problem in problems if problem.severity != "info"]

    @property
    def syntaxes(self) -> list[Syntax]:
        """Those that can be written into this page."""
        if self.parsed.format == "html":
            return ["automatic", "jsonld", "shoe", "shoe-xml"]
        return ["automatic", *(["jsonld"] if self.parsed.format == "xhtml" else []), "shoe-xml"]  # type: ignore[list-item]

    def lost_with(self, claim: Claim) -> list[str]:
        """The ids of the claims that go if this one is removed, its own included."""
        if not claim.editable:
            raise UsageError("That claim is part of the page's own text or code. Change it in a text editor.")
        for block in self._blocks:
            if holders := {value for value in block.places.get(claim.id, ()) if value.opening}:
                return [claim.id, *block.nested_in(holders)]
        return [claim.id]

    def edited(self, changes: Changes, syntax: Syntax = "automatic") -> bytes:
        """The page's new bytes. They are read back, and refused unless every new claim is there."""
        if syntax not in self.syntaxes:
            raise UsageError(f"This page is XML, so it can take only: {', '.join(self.syntaxes[1:])}.")
        if not changes:
            return self.page.body
        claims = changes.applied_to(self.claims)
        splices, elements = self._edit(changes, claims, syntax)
        new = [claim.atom for claim in claims.values() if changes.is_new(claim.id)]
        for position in self._positions():
            placed = [self.source.insertion(position, element) for element in elements]
            body = self._without_empty_frames(self.source.spliced([*splices, *placed]))
            missing = self._missing(body, new) if new else []
            if not missing:
                return body
        raise ShoetreeError(
            f"The claim {local_name(missing[0].predicate)} would not be read back as it is from this page. "
            "Try another syntax, or save a separate page."
        )

    def _edit(
        self, changes: Changes, claims: dict[str, Claim], syntax: Syntax
    ) -> tuple[list[Splice], list[str]]:
        """Splices within the markup that is there, and new elements."""
        declarations = Declarations(ontologies=self.ontologies)
        in_shoe: dict[str, Claim] = {}
        new: list[Claim] = []
        for name, claim in claims.items():
            if name in changes.added:
                home = "jsonld" if claim.atom.arguments[0].startswith(NODE) else changes.added[name].home
                if goes_in_shoe(claim.atom, "shoe" if self.parsed.format == "xml" else home or syntax):
                    in_shoe[name] = claim
                else:
                    new.append(claim)
            elif claim.syntax == "shoe":
                in_shoe[name] = claim
        editors = [
            BlockEditor(block, changes, claims, declarations) for block in self._blocks if block.meanings
        ]
        splices, in_jsonld = _edit_scripts(editors, new)
        values = {term for atom in in_jsonld for term in atom.arguments[1:]}
        for atom in (*(claim.atom for claim in in_shoe.values()), *in_jsonld):
            if atom.arguments[0].startswith(NODE) and atom.arguments[0] not in values:
                raise UsageError(
                    f"The claim {local_name(atom.predicate)} is about something that has no key."
                )
        if self.shoe:
            edits, instances = self.shoe.edit(in_shoe, declarations)
            splices += edits
        else:
            instances = as_shoe([claim.atom for claim in in_shoe.values()], declarations, self.base).instances
        elements = [
            as_script(node, ascii_only=self.source.ascii_only)
            for node in as_nodes(in_jsonld, declarations, self.base)
        ]
        if instances:
            as_xml = self._is_xml or syntax == "shoe-xml"
            inside = self._is_xml and bool(self._tags) and self._tags[0].name == "shoe"
            text = write_shoe(ShoeMarkup(instances=instances), "xml" if as_xml else "html").rstrip("\n")
            elements.insert(0, "\n".join(text.split("\n")[1:-1]) if inside else text)
            if not as_xml:
                splices += self._announce_shoe()
        return splices, elements

    def _announce_shoe(self) -> Iterator[Splice]:
        """The META tag that dissertation 4.2.1 asks of an HTML page with SHOE."""
        announced = any(tag.attributes.get("http-equiv", "").lower() == "shoe" for tag in self._tags)
        if not self.shoe and not announced and (head := self._ends("head")):
            yield self.source.insertion(head[0].start, SHOE_META)

    def _ends(self, name: str) -> list[Tag]:
        return [tag for tag in self._tags if tag.name == name and tag.closing]

    def _positions(self) -> Iterator[int]:
        """Where new elements may go, best first. The end of a page that was cut short hides them."""
        if self.parsed.format == "xml":
            yield next((tag.start for tag in reversed(self._tags) if tag.closing), len(self.source.text))
            return
        yield from (tag.start for tag in (*self._ends("body")[-1:], *self._ends("html")[-1:]))
        yield from (tag.start for tag in list(scan_tags(self.source.text))[-1:] if tag.defect)
        yield len(self.source.text.rstrip("\x1a"))
        yield from [tag.end for tag in self._tags if tag.name == "body" and not tag.closing][:1]

    def _without_empty_frames(self, body: bytes) -> bytes:
        """Take out the `shoe` element or META tag that an earlier save wrote, once it frames nothing."""
        if not self.shoe:
            return body
        source = Source(body, self.page.media_type)
        root = self._tags[0].start if self._is_xml else -1
        empty = [match.span() for match in _SHOE_ELEMENT.finditer(source.text) if match.start() != root]
        if (
            not mentions_shoe(_SHOE_ELEMENT.sub("", source.text))
            and (start := source.text.find(SHOE_META)) >= 0
        ):
            empty.append((start, start + len(SHOE_META)))
        return source.spliced(source.removal(*span) for span in empty)

    def _missing(self, body: bytes, atoms: list[Atom]) -> list[Atom]:
        page = self.page
        document = read(
            body,
            page.url,
            page.media_type,
            syntaxes=["shoe", "jsonld"],
            contexts=self._contexts,
            facts_only=True,
        )
        found: dict[Term, set[Atom]] = defaultdict(set)
        claimed = resolve_claims(document.shoe, page.url, self.ontologies)[0]
        for atom in (*as_atoms(document.triples()), *(atom for _, atom in claimed)):
            found[atom.predicate].add(atom)
        wanted = set(atoms)
        others = {predicate: group - wanted for predicate, group in found.items()}
        unseen = (atom for atom in atoms if atom not in found[atom.predicate])
        return [
            atom
            for atom in unseen
            if not any(says_the_same(atom, each) for each in others.get(atom.predicate, ()))
        ]


def _edit_scripts(editors: list[BlockEditor], new: list[Claim]) -> tuple[list[Splice], list[Atom]]:
    """The splices, and the claims that none of the scripts has a place for."""
    waiting = {
        claim.id: claim for claim in (*(each for editor in editors for each in editor.displaced), *new)
    }
    loose = [
        claim
        for claim in waiting.values()
        if len(claim.atom.arguments) < 3
        and all(claim.atom.arguments[0] not in each.nodes for each in editors)
    ]
    for editor in editors:
        editor.change_lists(waiting, loose)
    for editor in editors:
        editor.add_members()
    splices = [splice for editor in editors for splice in editor.splices()]
    return splices, [claim.atom for claim in waiting.values()]
