"""What lies above each class and property of a perspective, and which of several names for one is the usual."""

from collections import defaultdict
from functools import cached_property

from kb.model.namespaces import SCHEMA
from kb.model.terms import Term, local_name
from kb.ontology.mappings import mapped_terms
from kb.ontology.ownership import version_order
from kb.perspectives.perspective import Perspective


class TermHierarchy:
    """The ancestors and usual names of terms. Neither depends on the facts."""

    def __init__(self, perspective: Perspective) -> None:
        self._perspective, self._definitions = perspective, perspective.definitions
        self._ancestors: dict[Term, list[Term]] = {}
        self._usual: dict[Term, Term] = {}

    def ancestors(self, term: Term) -> list[Term]:
        if term not in self._ancestors:
            found = [term, *self._perspective.hierarchy.ancestors(term)]
            for item in found if term in self._wider_relations else ():
                found += [other for other in self._wider_relations.get(item, ()) if other not in found]
            self._ancestors[term] = found[1:]
        return self._ancestors[term]

    @cached_property
    def _wider_relations(self) -> dict[Term, list[Term]]:
        """The hierarchy of relations with three or more arguments, which renames and versions make."""
        found = defaultdict(list)
        for rule in self._perspective.program.rules:
            if len(rule.head) == len(rule.body) == 1 and not rule.tests:
                [head], [body] = rule.head, rule.body
                if len(head.arguments) > 2 and head.arguments == body.arguments:
                    found[body.predicate].append(head.predicate)
        return dict(found)

    def usual(self, term: Term) -> Term:
        """schema.org's terms stay apart even where they are equivalent, as `startDate` and `validFrom` are."""
        if term in SCHEMA:
            return term
        if term not in self._usual:
            above = self.ancestors(term)
            alike = [term, *(item for item in above if local_name(item) == local_name(term))]
            alike += [item for item in above[:8] if term in self.ancestors(item)]
            widest = [item for item in alike if all(self._within(other, item) for other in alike)]
            mapped = mapped_terms().get(term)
            self._usual[term] = (
                mapped if mapped and mapped in above else max(widest or [term], key=self._preference)
            )
        return self._usual[term]

    def _within(self, term: Term, other: Term) -> bool:
        return term == other or other in self.ancestors(term)

    def _preference(self, term: Term) -> tuple[object, ...]:
        """The perspective's own term; in `web`, where all are as near, the one that others rename."""
        owner, definition = self._perspective.catalogue.owner(term), self._definitions.get(term)
        levels = self._perspective.levels
        near = next((-at for at, level in enumerate(levels) if any(item.iri == owner for item in level)), -99)
        original = bool(definition and not definition.equivalents)
        return near, term in SCHEMA, original, version_order(owner) if "urn:shoe:" in owner else (), term
