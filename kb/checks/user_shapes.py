"""Validating a perspective's facts with a user's SHACL shapes, and finding the page behind each violation."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from rdflib import SH

from kb.checks.finding import Finding, name_of, quoted
from kb.checks.shacl import Shapes, Violation
from kb.checks.shape_targets import check_targets
from kb.model.document import join_ntriples
from kb.model.errors import UsageError, did_you_mean
from kb.model.namespaces import RDF, RDFS, SCHEMA, TYPE, Namespace
from kb.model.problems import Problem
from kb.model.terms import Term, Triple, is_blank, is_iri, is_literal, local_name, plain, term_id
from kb.reasoning.sql import among
from kb.views.view import View

_SH = Namespace(str(SH))
# rdflib does not list the names that are keywords in Python.
_DEFINED = frozenset(map(str, (*dir(SH), *(SH[name] for name in ("and", "class", "in", "not", "or")))))
_HTTP = "http://schema.org/"
_SEE_EVERYTHING = frozenset(map(_SH, ("closed", "select", "ask", "construct")))
_ALWAYS_NEEDED = (TYPE, RDFS("subClassOf"), RDF("first"), RDF("rest"))
_TERMS = "JOIN terms a ON a.id = s JOIN terms b ON b.id = p JOIN terms c ON c.id = o"
_NO_MESSAGE = "SPARQLConstraintComponent violated"
"""How the engine's words begin for a query that has no message of its own."""
_COMPARISONS = ("LessThan", "LessThanOrEquals", "Equals", "Disjoint")
_WORDS = {
    "MinCount": "needs at least {} of {path}",
    "MaxCount": "may have at most {} of {path}",
    "HasValue": "needs {} as its {path}",
    "Class": "{subject} is not of the class {}",
    "Datatype": "{subject} is not of the datatype {}",
    "NodeKind": "{subject} is not of the kind {}",
    "Pattern": "{subject} does not match {}",
    "MinLength": "{subject} is shorter than {} characters",
    "MaxLength": "{subject} is longer than {} characters",
    "MinInclusive": "{subject} is not {} or more",
    "MaxInclusive": "{subject} is not {} or less",
    "MinExclusive": "{subject} is not more than {}",
    "MaxExclusive": "{subject} is not less than {}",
    "In": "{subject} is none of the values allowed",
    "Or": "{subject} fits none of the alternatives",
    "Node": "{subject} does not fit the shape {}",
    "Closed": "may not have {path}",
    "LessThan": "{subject} is not less than its {}",
    "LessThanOrEquals": "{subject} is not less than or equal to its {}",
    "Equals": "{path} and {} do not both have {value}",
    "Disjoint": "{subject} is also its {}",
    "LanguageIn": "{subject} is in none of the languages allowed",
    "UniqueLang": "has more than one {path} in one language",
    "Not": "{subject} fits a shape that it must not",
    "And": "{subject} does not fit all of its shapes",
    "Xone": "{subject} does not fit exactly one of the alternatives",
    "QualifiedMinCount": "needs {} or more of {path} that fit the shape for them",
    "QualifiedMaxCount": "may have at most {} of {path} that fit the shape for them",
    "Expression": "{subject} does not satisfy its expression",
}


class UserShapes:
    """`http://schema.org/` in them is read as `https://schema.org/`, as it is in pages."""

    def __init__(self, triples: Iterable[Triple], name: str) -> None:
        self.name, written = name, list(triples)
        if not any(predicate in _SH or value in _SH for _, predicate, value in written):
            raise UsageError(f"{name} holds no SHACL shapes.")
        left_out = _spelling_guards(written) | _empty_properties(written)
        unknown = {p for _, p, _ in written if p in _SH and plain(p) not in _DEFINED}
        self.triples: list[Triple] = [
            (s.replace(_HTTP, SCHEMA.iri), p.replace(_HTTP, SCHEMA.iri), o.replace(_HTTP, SCHEMA.iri))
            for s, p, o in written
            if (s, p, o) not in left_out and p not in unknown
        ]
        self._shapes = Shapes(join_ntriples(self.triples), "nt", name, advanced=True)
        self._ignored = [_ignored(term, name) for term in sorted(unknown)]

    def problems_in(self, view: View) -> list[Problem]:
        """What keeps the shapes themselves from checking a perspective's facts."""
        return [*self._ignored, *check_targets(self.triples, self.name, view)]

    def validate(self, view: View) -> Iterator[tuple[str, Finding]]:
        """Each violation with the URL of its page, which is empty if no page mentions the thing."""
        violations = self._shapes.validate(self._facts(view))
        about, mentions = _statements(view, violations)
        repeats: Counter[tuple[str, str]] = Counter()
        for each in sorted(
            violations, key=lambda each: (each.focus, each.path, each.value or "", each.message)
        ):
            said = about[each.focus]
            exact = [url for p, o, url in said if p == each.predicate and each.value in (o, None)]
            if each.constraint == "Closed" and not exact:
                continue  # The page did not say it: it was inferred.
            typed = [(url, o) for p, o, url in said if p == TYPE]
            urls = exact or [url for url, _ in typed] or [url for *_, url in said] or mentions[each.focus]
            kind = local_name(typed[0][1]) if typed else ""
            texts = [o for p, o, _ in said if is_literal(o)]
            names = [o for p, o, _ in said if is_literal(o) and local_name(p) in ("name", "title", "label")]
            thing = f"The {kind or 'item'}" if is_blank(each.focus) else _shown(each.focus)
            if is_blank(each.focus) and (names or texts):
                thing += f" {quoted(names[0])}" if names else f" with {quoted(texts[0])}"
            place = local_name(each.predicate) if each.predicate and exact else kind
            value = plain(each.value) if each.value and not is_blank(each.value) else ""
            neighbour = plain((names or texts)[0]) if texts else ""
            url, message = min(urls, default=""), f"{thing}: {self._words(each)}"
            repeats[url, message] += 1
            message += f" ({repeats[url, message]})" if repeats[url, message] > 1 else ""
            yield url, Finding("shape", each.severity, message, place, value, neighbour)

    def _facts(self, view: View) -> Iterator[bytes]:
        """Only those whose properties the shapes name, unless they are closed or have queries."""
        wanted = "true"
        if not any(predicate in _SEE_EVERYTHING for _, predicate, _ in self.triples):
            named = {*_ALWAYS_NEEDED, *(value for _, _, value in self.triples if is_iri(value))}
            wanted = among("p", set(map(term_id, named)))
        query = f"SELECT concat_ws(' ', a.term, b.term, c.term, '.' || chr(10)) FROM facts {_TERMS} WHERE {wanted}"
        with view.cursor() as cursor:
            for batch in cursor.sql(query).to_arrow_reader(50_000):
                yield "".join(batch.column(0).to_pylist()).encode()

    def _words(self, violation: Violation) -> str:
        graph, (_, value, _, path, constraint, _, shape, message) = self._shapes.graph, violation
        shown = "" if value is None or value == violation.focus else _shown(value)
        subject = " ".join(filter(None, (path, shown))) or "it"
        if message.startswith(_NO_MESSAGE):
            return f"{subject} is found by a query that must find nothing."
        if (shape, SH.message, None) in graph or constraint not in _WORDS:
            return message + ("" if subject == "it" else f" ({subject})")
        limit = (
            graph.value(shape, SH[constraint[0].lower() + constraint[1:]]) if constraint != "Closed" else None
        )
        named = name_of(f"<{limit}>") if limit and limit.n3()[0] == "<" else str(limit)
        if constraint in _COMPARISONS:
            named = local_name(f"<{limit}>") or named
        words = _WORDS[constraint].format(named, path=path or "it", subject=subject, value=shown or "it")
        if constraint == "Node" and limit and limit.n3()[0] == "_":
            words = f"{subject} does not fit its shape"
        return words.replace("needs at least 1 of", "needs") + "."


def _ignored(term: Term, source: str) -> Problem:
    hint = did_you_mean(local_name(term), (each.removeprefix(_SH.iri) for each in _DEFINED), 0.85)
    return Problem(
        "shape-ignored", "info", source, None, f"sh:{local_name(term)} is not SHACL, and was ignored.{hint}"
    )


def _shown(term: Term) -> str:
    return "(an item)" if is_blank(term) else term if is_iri(term) else quoted(term)


def _empty_properties(triples: Sequence[Triple]) -> set[Triple]:
    """Links to property shapes that say nothing. DCAT-AP's shapes have some, and the engine refuses them."""
    shapes = {subject for subject, predicate, _ in triples if predicate in _SH}
    return {triple for triple in triples if triple[1] == _SH("property") and triple[2] not in shapes}


def _spelling_guards(triples: Sequence[Triple]) -> set[Triple]:
    """Targets that exist only to forbid one spelling of schema.org, which would now forbid the other too."""
    targets = {triple for triple in triples if triple[1] == _SH("targetClass")}
    classes = {value for _, _, value in targets}
    twice = {each for term in classes if _HTTP in term for each in (term, term.replace(_HTTP, SCHEMA.iri))}
    twice = {
        term
        for term in twice
        if {term.replace(_HTTP, SCHEMA.iri), term.replace(SCHEMA.iri, _HTTP)} <= classes
    }
    describing = set(map(_SH, ("targetClass", "message", "severity", "name", "description", "not")))
    others = {
        subject for subject, predicate, _ in triples if predicate in _SH and predicate not in describing
    }
    is_http = sum(_HTTP in o for _, _, o in triples) >= sum(SCHEMA.iri in o for _, _, o in triples)
    return {
        each
        for each in targets
        if each[2] in twice and each[0] not in others and (_HTTP in each[2]) != is_http
    }


def _statements(
    view: View, violations: Iterable[Violation]
) -> tuple[dict[Term, list[tuple[Term, Term, str]]], dict[Term, list[str]]]:
    """What pages state about the violations' things, and the pages that have them as values."""
    about, mentions = defaultdict(list), defaultdict(list)
    things = {term_id(each.focus) for each in violations}
    query = f"SELECT a.term, b.term, c.term, url FROM stated JOIN sources USING (source) {_TERMS}"
    with view.cursor() as cursor:
        rows = cursor.execute(f"{query} WHERE {among('s', things)} OR {among('o', things)} ORDER BY ALL")
        for subject, predicate, value, url in rows.fetchall():
            about[subject].append((predicate, value, url))
            mentions[value].append(url)
    return about, mentions
