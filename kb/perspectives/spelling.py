"""Wrongly cased terms: `schema:recipe` used as a class is `schema:Recipe`, once the vocabulary is known."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from kb.model.ontology import Definition
from kb.model.terms import Term
from kb.perspectives.naming import Use


def real_terms(uses: Iterable[Use], definitions: Mapping[Term, Definition]) -> dict[Use, Term]:
    """For each use that fits no definition, the one term of its kind that differs from it only in case."""
    kinds = {True: "class", False: "property"}
    strange = [
        use
        for use in uses
        if use.term not in definitions or definitions[use.term].kind == kinds[not use.is_class]
        if not use.term.startswith("<urn:shoe:")
    ]
    folded: dict[tuple[str, str], list[Term]] = defaultdict(list)
    wanted = {use.term.lower() for use in strange}
    for term, definition in definitions.items() if wanted else ():
        if term.lower() in wanted:
            folded[term.lower(), definition.kind].append(term)
    matches = {use: folded.get((use.term.lower(), kinds[use.is_class]), []) for use in strange}
    return {use: terms[0] for use, terms in matches.items() if len(terms) == 1}
