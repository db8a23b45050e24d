"""Putting values back in the order of their page, with its repeats."""

from collections.abc import Mapping, Sequence

from kb.model.terms import Term, plain
from kb.search.results.cards import CardValue
from kb.things.vocabulary import Paths, Vocabulary


def as_on_page(
    values: list[CardValue],
    page: Mapping[tuple[Term, Term], Sequence[Term]],
    paths: Paths,
    vocabulary: Vocabulary,
) -> list[CardValue]:
    """Values that the page does not state come last. Only a list under one subject has repeats."""
    by_text = {value.text: value for value in values}
    wanted = {term for path in paths for term in path[-1].terms if not path[-1].inverse}
    used = {along for _, along in page}
    wanted = {
        along for along in used if along in wanted or not wanted.isdisjoint(vocabulary.ancestors(along))
    }
    lists = [
        [text for text in map(plain, objects) if text in by_text]
        for (_, along), objects in page.items()
        if along in wanted
    ]
    whole = next((texts for texts in lists if len(set(texts)) == len(by_text)), None)
    texts = whole or dict.fromkeys((*(text for each in lists for text in each), *by_text))
    return [by_text[text] for text in texts]
