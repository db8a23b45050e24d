"""What terms mean without a store: the perspective `web` over the built-in ontologies alone."""

import threading
from collections import defaultdict
from functools import cache, lru_cache

from kb.model.namespaces import TYPE
from kb.model.rules import as_triples, is_variable
from kb.model.terms import Term, Triple, is_iri, is_literal, term_id
from kb.ontology.built_in import with_built_ins
from kb.ontology.catalogue import WEB, Catalogue
from kb.ontology.mappings import MAPPED_NAMESPACES
from kb.ontology.owl.compiled import namespace_iri
from kb.ontology.schema_org import SCHEMA_IRI, foreign_namespaces
from kb.perspectives.naming import Use
from kb.perspectives.perspective import Choice, Perspective
from kb.perspectives.spelling import real_terms
from kb.things.hierarchy import TermHierarchy
from kb.things.meanings import Meanings
from kb.things.vocabulary import Entry, Vocabulary

_MOST_TERMS = 20_000


class _OpenVocabulary(Vocabulary):
    """A vocabulary that places any term in the hierarchy, and has no labels."""

    def __init__(self, hierarchy: TermHierarchy) -> None:
        super().__init__({}, {}, {}, lambda name, arity: [])
        self._hierarchy = hierarchy

    def entry(self, term: Term) -> Entry:
        return Entry(term, term, self._hierarchy.usual(term), self._hierarchy.ancestors(term), "")


class BuiltInTerms:
    """The meanings of terms, and what follows from single facts, which is all that the built-in axioms say."""

    def __init__(self) -> None:
        namespaces = {SCHEMA_IRI, *MAPPED_NAMESPACES, *foreign_namespaces()}
        self._perspective = Perspective(WEB, Choice(), Catalogue(with_built_ins([], namespaces), namespaces))
        self._rules: dict[tuple[Term, Term], list[tuple[Triple, Triple]]] = defaultdict(list)
        for rule in self._perspective.program.rules:
            if len(rule.body) == 1 and not rule.tests:
                [body] = as_triples(rule.body[0])
                heads = (head for atom in rule.head for head in as_triples(atom))
                self._rules[body[1], "" if is_variable(body[2]) else body[2]] += [
                    (body, head) for head in heads
                ]
        self._lock = threading.Lock()
        self._meanings = self._new_meanings()
        self.spelt = lru_cache(maxsize=_MOST_TERMS)(self._spelt)

    def _new_meanings(self) -> Meanings:
        return Meanings(_OpenVocabulary(TermHierarchy(self._perspective)))

    def _spelt(self, term: Term, is_class: bool) -> Term:
        """The term that one in the wrong case stands for."""
        use, definitions = Use(term, is_class), self._perspective.catalogue.definitions
        return real_terms([use], definitions).get(use, term) if namespace_iri(term) == SCHEMA_IRI else term

    def consequences(self, triples: list[Triple]) -> list[Triple]:
        """The further facts that follow from some."""
        known, waiting = set(triples), list(triples)
        for subject, predicate, value in waiting:
            for body, head in (
                *self._rules.get((predicate, ""), ()),
                *self._rules.get((predicate, value), ()),
            ):
                bound = {body[0]: subject, body[2]: value}
                fact = (bound.get(head[0], head[0]), head[1], bound.get(head[2], head[2]))
                if fact not in known and not is_literal(fact[0]):
                    known.add(fact)
                    waiting.append(fact)
        return waiting[len(triples) :]

    def meanings(self, triples: list[Triple]) -> Meanings:
        """Meanings that cover the terms of some facts. They are kept for the next page, up to a limit."""
        classes = {value for _, predicate, value in triples if predicate == TYPE and is_iri(value)}
        properties = {predicate for _, predicate, _ in triples if predicate != TYPE and is_iri(predicate)}
        with self._lock:
            if len(self._meanings.classes) + len(self._meanings.properties) > _MOST_TERMS:
                self._meanings = self._new_meanings()
            known = self._meanings
            known.add(
                [term for term in classes if known_id(term) not in known.classes],
                [term for term in properties if known_id(term) not in known.properties],
            )
        return known


known_id = lru_cache(maxsize=_MOST_TERMS)(term_id)
"""`term_id`, for the classes and properties that come again on every page."""


@cache
def built_in_terms() -> BuiltInTerms:
    return BuiltInTerms()
