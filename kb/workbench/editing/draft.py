"""A draft: an ontology with a list of changes, each a line of text. To undo one is to drop the last line."""

import re
from collections.abc import Iterable
from contextlib import suppress

from kb.model.errors import QueryError
from kb.model.namespaces import PREFIXES, RDFS, is_built_in
from kb.model.ontology import Kind
from kb.model.rules import argument_property, relation_of
from kb.model.terms import Term, iri, literal, namespace_of
from kb.ontology.owl.functional import FunctionalWriter
from kb.ontology.owl.manchester import manchester, naming
from kb.ontology.owl.manchester_parser import parse_axiom
from kb.ontology.owl.structure import Axioms, Node, node, signature
from kb.ontology.shoe.base import DATA_TYPES
from kb.workbench.conversion.shoe_names import legal_name
from kb.workbench.loaded_ontology import LoadedOntology

_TERM = re.compile(
    r"""(class|(?:data )?property)\s+('[^']+'|[^\s"(]+)\s*(?:\((.*)\))?(?:\s*"(.*)")?""", re.IGNORECASE
)
_SHOE_TYPES = {name: term for term, name in DATA_TYPES.items()}
_TO_MAKE = " To make it, first"
_HOW = "Write a change as `add class NAME`, `add property NAME`, `add AXIOM`, or the same with `remove`."


def change_lines(text: str) -> list[str]:
    return [line for line in map(str.strip, text.splitlines()) if line and not line.startswith("#")]


class Draft:
    """`added` and `removed` hold axioms, `new` the terms that were added, and `dropped` those that were removed."""

    def __init__(self, loaded: LoadedOntology, changes: Iterable[str] = ()) -> None:
        self.loaded, self.is_shoe = loaded, loaded.ontology.language == "shoe"
        self.changes: list[str] = []
        self.added: dict[Node, None] = {}
        self.removed: set[Node] = set()
        self.new = Axioms(loaded.own.iri)
        self.dropped: set[Term] = set()
        self._names: dict[Term, str] = {}
        for change in changes:
            self.apply(change)

    def apply(self, change: str) -> None:
        change = " ".join(change.split())
        verb, _, rest = change.partition(" ")
        try:
            if verb.lower() not in ("add", "remove") or not rest:
                raise QueryError(_HOW)
            term = _TERM.fullmatch(rest)
            if verb.lower() == "remove":
                self._remove_term(term[2], term[1]) if term else self._remove(rest)
            elif term:
                self._add_term(term[1].lower(), *term.groups("")[1:])
            else:
                self._add(parse_axiom(rest, self.find))
        except QueryError as error:
            cause = str(error).partition(_TO_MAKE)[0] if verb.lower() == "remove" else error
            raise QueryError(f"In “{change[:200]}”: {cause}") from None
        self.changes.append(change)

    @property
    def own(self) -> list[Node]:
        return [axiom for axiom in (*self.loaded.own.logical, *self.added) if axiom not in self.removed]

    def axioms(self) -> Axioms:
        """All that it would say, with what it builds on."""
        old = self.loaded.axioms
        logical = [*(axiom for axiom in old.logical if axiom not in self.removed), *self.added]
        declared = {
            term: kind for term, kind in (old.kinds | self.new.declared).items() if term not in self.dropped
        }
        sorts = dict.fromkeys(old.data_properties & declared.keys(), "Datatype") | old.sorts | self.new.sorts
        return Axioms(old.iri, logical, declared, sorts, old.annotations | self.new.annotations, old.comments)

    def name(self, term: Term) -> str:
        return self._names.get(term) or self.loaded.name(term)

    def show(self, axiom: Node) -> str:
        return manchester(axiom, naming(self.name))

    def spell(self, axiom: Node) -> str:
        """An axiom as text that reads back as itself: by names if they are unambiguous, and otherwise by IRIs."""
        with suppress(QueryError):
            if parse_axiom(self.show(axiom), self.find) == axiom:
                return self.show(axiom)
        return manchester(axiom, naming(lambda term: term))

    def find(self, name: str, kind: Kind) -> Term:
        """An individual that is not known yet is made."""
        prefix, _, local = name.partition(":")
        if kind == "class" and self.is_shoe and name in _SHOE_TYPES:
            return _SHOE_TYPES[name]
        if name[0] == "<" and is_built_in(name):
            return name
        if prefix in PREFIXES and is_built_in(whole := iri(PREFIXES[prefix] + local)):
            return whole
        for term, known in self._names.items():
            if name.strip("'") == known.strip("'") and self.new.declared.get(term) == kind:
                return term
        try:
            term = (
                self.loaded.find(name, kind, "datatype") if kind == "class" else self.loaded.find(name, kind)
            )
        except QueryError as error:
            if kind == "individual":
                return self._declare(name, kind)
            raise QueryError(f"{error}{_TO_MAKE} `add {kind} {name}`.") from None
        if term in self.dropped:
            raise QueryError(f"{name} was removed.")
        return term

    def _declare(self, name: str, kind: Kind) -> Term:
        own = [term for term in self.loaded.terms if self.loaded.owns(term)] or list(self.loaded.terms)
        namespace = namespace_of(own[0]) if own else self.loaded.own.iri.rstrip("#") + "#"
        local = "_".join(name.strip("'").split())
        is_whole = bool(re.fullmatch(r"<\w+:[^<>\"{}|^`\\\s]+>", name)) and not self.is_shoe
        if self.is_shoe and legal_name(local) != local:
            raise QueryError(f"A SHOE name has letters, digits and hyphens, such as {legal_name(local)}.")
        if not is_whole and not re.fullmatch(r"[^\W\d][\w.-]*", local):
            raise QueryError(
                f"{name} cannot be a name. Start with a letter, and use letters, digits, _ and -."
            )
        term = name if is_whole else iri(namespace + local)
        if (self.loaded.kind(term) or term in self.new.declared) and term not in self.dropped:
            raise QueryError(f"{name} is taken, by a {self.loaded.kind(term) or self.new.declared[term]}.")
        self.dropped.discard(term)
        self.new.declared[term], self._names[term] = kind, name
        self.new.annotations[term] = [(RDFS("label"), literal(name.strip("'")))] * (" " in name)
        return term

    def _add_term(self, sort: str, name: str, arguments: str, label: str) -> None:
        """A property may list the types of its arguments; in SHOE, any number of them."""
        types = [self.find(each.strip(), "class") for each in arguments.split(",")] if arguments else []
        if types and (sort == "class" or len(types) < 2 or (types[2:] and not self.is_shoe)):
            raise QueryError("A property takes two arguments, or in SHOE more. A class takes none.")
        term = self._declare(name, "class" if sort == "class" else "property")
        self.new.annotations[term] += [(RDFS("label"), literal(label))] * bool(label)
        if len(types) > 2:
            for position, kind in enumerate(types, 1):
                link = argument_property(term, position)
                self.added |= dict.fromkeys([node("Domain", link, term), node("Range", link, kind)])
        elif sort != "class":
            is_data = sort.startswith("data") or any(map(self.loaded.axioms.is_data, types[1:]))
            self.new.sorts[term] = "Datatype" if is_data else "Object"
            for side, kind in zip(("Domain", "Range"), types, strict=False):
                self._add(node(side, term, kind))

    def _add(self, axiom: Node) -> None:
        if axiom in self.removed:
            self.removed.remove(axiom)
            return
        if axiom in self.added or axiom in self.loaded.axioms.signatures:
            raise QueryError("The ontology already says that.")
        writer = FunctionalWriter(self.axioms())
        writer.lines([axiom])
        if writer.left_out:
            raise QueryError(
                "It mixes things and data values. A property of values is made by `add data property`."
            )
        self.added[axiom] = None

    def _remove(self, text: str) -> None:
        own = self.own
        axiom = next((each for each in own if self.show(each).split() == text.split()), None) or parse_axiom(
            text, self.find
        )
        if axiom not in own:
            is_inherited = axiom in self.loaded.axioms.signatures and axiom not in self.removed
            raise QueryError(
                "That axiom belongs to an ontology that this one builds on."
                if is_inherited
                else "The ontology does not state that. If it follows, `repair` shows what to remove."
            )
        self._forget([axiom])

    def _forget(self, axioms: list[Node]) -> None:
        self.removed.update(axiom for axiom in axioms if axiom not in self.added)
        self.added = {axiom: None for axiom in self.added if axiom not in axioms}

    def _remove_term(self, name: str, sort: str) -> None:
        """With every axiom that mentions it."""
        term = self.find(name, "class" if sort.lower() == "class" else "property")
        if term not in self.loaded.terms and term not in self.new.declared:
            raise QueryError(f"{name} belongs to an ontology that this one builds on.")
        gone = {
            term,
            *(other for axiom in self.own for other in signature(axiom) if relation_of(other) == term),
        }
        self._forget([axiom for axiom in self.own if not gone.isdisjoint(signature(axiom))])
        self.dropped |= gone
        for table in (self.new.declared, self.new.sorts, self.new.annotations, self._names):
            table.pop(term, None)
