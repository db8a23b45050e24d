"""The JSON-LD scripts of a page, with the place of each claim in them."""

from collections.abc import Container, Iterator

from annotator.editing.claims import Claim, as_atoms, claim_id, unused_id
from annotator.editing.json_spans import JsonValue, parse_spans
from annotator.editing.jsonld_meanings import Meanings
from annotator.editing.source import Source
from kb.model.rules import Atom
from kb.model.terms import Triple
from markup.collector import Contexts
from markup.reading import read
from markup.shoe.scanner import Tag


class Block:
    """One script. It can be edited if it is valid JSON. `taken` has the ids of earlier scripts and claims."""

    def __init__(
        self,
        source: Source,
        tags: tuple[Tag, Tag],
        base: str,
        contexts: Contexts | None,
        xml: bool,
        taken: set[str],
    ) -> None:
        self.source, self.tags, self.base, self._contexts = source, tags, base, contexts
        content = source.text[tags[0].end : tags[1].start]
        self._name = unused_id(claim_id(content), taken)
        taken.add(self._name)
        root = None if xml and "&" in content else parse_spans(source.text, tags[0].end, tags[1].start)
        as_written = self._read(content, xml)
        meanings = Meanings(root, tags[0].end, self._name, self._read) if root and as_written else None
        self.meanings = meanings if meanings and len(meanings.triples) == len(as_written) else None
        self.claims: dict[str, Claim] = {}
        self.places: dict[str, list[JsonValue]] = {}
        """The values that state each editable claim: one, unless it has more than two arguments."""
        for atom, places in self._occurrences(self.meanings.triples if self.meanings else as_written):
            name = unused_id(claim_id("jsonld", atom), taken)
            taken.add(name)
            self.claims[name] = Claim(name, atom, "jsonld", bool(places), *self._location(places))
            if places:
                self.places[name] = places

    def _read(self, content: str, xml: bool = False) -> list[Triple]:
        page = f'<html><script type="application/ld+json">{content}</script></html>'.encode(errors="replace")
        media_type = f"{'application/xhtml+xml' if xml else 'text/html'}; charset=utf-8"
        document = read(
            page, self.base, media_type, syntaxes=["jsonld"], contexts=self._contexts, facts_only=True
        )
        return list(dict.fromkeys(document.triples()))

    def _occurrences(self, triples: list[Triple]) -> Iterator[tuple[Atom, list[JsonValue]]]:
        """In the order of the text, and then those whose place is not known."""
        atoms = as_atoms(triples)
        atom_of = {triple: atom for atom, parts in atoms.items() for triple in parts}
        folded: dict[Atom, list[JsonValue]] = {atom: [] for atom, parts in atoms.items() if len(parts) > 1}
        statements = self.meanings.statements if self.meanings else {}
        for value, triple in statements.items():
            if atom_of[triple] in folded:
                folded[atom_of[triple]].append(value)
            else:
                yield atom_of[triple], [value]
        yield from folded.items()
        placed = {atom_of[triple] for triple in statements.values()} | folded.keys()
        yield from ((atom, []) for atom in atoms if atom not in placed)

    def _location(self, places: list[JsonValue]) -> tuple[str, str]:
        """A claim's `group` and its `where`."""
        if len(places) != 1:
            return "", ""
        *keys, _ = (value.key for value in reversed(list(places[0].lineage())) if value.key is not None)
        nodes = [
            value for value in places[0].lineage() if value.opening == "{" and not value.member("@graph")
        ]
        kinds = nodes[-1].member("@type") if nodes else None
        kind = next((str(each.scalar) for each in kinds.items()), "") if kinds else ""
        where = " › ".join(step for step in (kind, *keys) if step and step != "@graph")
        return f"{self._name}:{holder_of(places[0]).start - self.tags[0].end}", where

    def nested_in(self, values: Container[JsonValue]) -> list[str]:
        """The ids of the claims that lie inside any of these values."""
        return [
            name
            for name, places in self.places.items()
            if places[0].parent and any(above in values for above in places[0].parent.lineage())
        ]


def holder_of(value: JsonValue) -> JsonValue:
    """The array that a value is in, or else itself."""
    return value.parent if value.parent and value.parent.opening == "[" else value
