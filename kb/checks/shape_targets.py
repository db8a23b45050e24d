"""Finding the SHACL shapes that would pass every page because they select nothing (SHACL, section 2.1.3)."""

from collections.abc import Collection, Iterator, Sequence

from rdflib import SH

from kb.checks.finding import name_of
from kb.model.errors import did_you_mean
from kb.model.namespaces import OWL, RDFS, SCHEMA, TYPE, Namespace
from kb.model.problems import Problem, Severity
from kb.model.terms import Term, Triple, local_name, plain, term_id
from kb.ontology.schema_org import SCHEMA_IRI
from kb.reasoning.sql import TYPE_ID, among, column
from kb.views.view import View

_SH = Namespace(str(SH))
_BY_TERM = frozenset(map(_SH, ("targetClass", "targetSubjectsOf", "targetObjectsOf")))
_BY_NODE_OR_QUERY = frozenset(map(_SH, ("targetNode", "target")))
_NAMING = frozenset(map(_SH, ("path", "class", "equals", "disjoint", "lessThan", "lessThanOrEquals")))
_CLASSES = (RDFS("Class"), OWL("Class"))
_TARGETS_SHOWN = 5
_LIKENESS = 0.7


def check_targets(shapes: Sequence[Triple], source: str, view: View) -> Iterator[Problem]:
    def problem(severity: Severity, message: str) -> Problem:
        return Problem("shape-unused", severity, source, None, message)

    inactive = {s for s, p, o in shapes if p == _SH("deactivated") and plain(o) == "true"}
    active = [triple for triple in shapes if triple[0] not in inactive]
    described = {s for s, p, o in active if p in _SH or o in _SH}
    targets = {o for _, p, o in active if p in _BY_TERM}
    targets |= {s for s, p, o in active if p == TYPE and o in _CLASSES and s in described}
    named = targets | {o for _, p, o in active if p in _NAMING}
    unused = named - _in_use(view, named)
    definitions = view.catalogue.ontology(SCHEMA_IRI).definitions
    misspelt = {term for term in unused if term in SCHEMA and term not in definitions}
    for term in sorted(misspelt):
        name = local_name(term)
        alike = (each for each in map(local_name, definitions) if each[:1].isupper() == name[:1].isupper())
        message = f"{name_of(term)} is not in schema.org.{did_you_mean(name, alike, _LIKENESS)}"
        yield problem("error", f"The target {message}") if term in targets else problem("warning", message)
    if any(p in _BY_NODE_OR_QUERY for _, p, _ in active):
        return
    if not targets:
        yield problem("error", "No shape has a target, such as sh:targetClass, so nothing was checked.")
    elif targets <= unused and not targets <= misspelt:
        names = sorted(map(name_of, targets))
        listed = ", ".join(names[:_TARGETS_SHOWN]) + (" and others" if names[_TARGETS_SHOWN:] else "")
        message = "The shapes select nothing in these documents, so nothing was checked."
        yield problem("warning", f"{message} Their targets are {listed}.")


def _in_use(view: View, terms: Collection[Term]) -> set[Term]:
    """Those that are the property of a fact, or a class with an instance, be it that of a subclass."""
    by_id = {term_id(term): term for term in terms}
    query = f"""
        WITH RECURSIVE classes(id) AS (
            SELECT DISTINCT o FROM facts WHERE p = {TYPE_ID}
            UNION SELECT o FROM facts JOIN classes ON s = id WHERE p = {term_id(RDFS("subClassOf"))})
        SELECT id FROM (FROM classes UNION SELECT p FROM facts) WHERE {among("id", set(by_id))}"""
    with view.cursor() as cursor:
        return {by_id[id] for id in column(cursor, query)}
