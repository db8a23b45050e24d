"""From keywords to a condition, as strict as still finds something."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from kb.model.errors import TooLargeError
from kb.search.field_paths import field_key
from kb.search.searcher import Searcher
from kb.text.conditions import Condition, InColumn, Matching, Or, Weights, all_of, any_of
from kb.text.words import Keyword, keywords

MAX_KEYWORDS = 40
OWN: Weights = (("name", 4.0), ("title", 1.5), ("text", 1.0), ("page", 0.5))
_WITH_LINKED: Weights = (*OWN, ("linked", 0.1))
_SOME_WORDS: Weights = (("name", 0.5), ("title", 0.25), ("text", 1.0), ("page", 1.0))
"""When only some words match, one in a name must not outweigh several in a text. Texts and pages repeat the name."""
_NEIGHBOURS: Weights = (("name", 0.2), ("text", 0.2), ("page", 0.2))
"""What two words add if they are side by side, as they were asked for."""
_MOST_FRAGMENTS = 150


class Match(NamedTuple):
    condition: Condition
    keywords: list[Keyword]
    partial: bool = False
    """Whether no thing has all the keywords, so that any of them will do."""


def in_name(words: str) -> Match:
    wanted = keywords(words)[:MAX_KEYWORDS]
    return Match(all_of(*(Matching(item, OWN[:2]) for item in wanted)) if wanted else Or(), wanted)


def match_keywords(searcher: Searcher, words: str) -> Match:
    wanted = keywords(words)
    if len(wanted) > MAX_KEYWORDS:
        raise TooLargeError(f"A search may have {MAX_KEYWORDS} words; this one has {len(wanted)}.")
    if not wanted:
        return Match(Or(), wanted)
    strict = all_of(*(_having(item, OWN) for item in wanted))
    if searcher.count(strict):
        return Match(strict, wanted)
    counts = searcher.reader.counts([_having(item, _WITH_LINKED) for item in wanted])
    wanted = [
        item if count else replace(item, typo=item.may_be_misspelt)
        for item, count in zip(wanted, counts, strict=True)
    ]
    own = [_having(item, OWN) for item in wanted]
    widely = all_of(any_of(*own), *(_having(item, _WITH_LINKED) for item in wanted))
    for condition in (all_of(*own), widely):
        if searcher.count(condition):
            return Match(condition, wanted)
    return _some_of(wanted)


def _having(keyword: Keyword, weights: Weights) -> Condition:
    """A thing's GTIN or ISBN is found however its page wrote it."""
    in_text = Matching(keyword, weights)
    if not keyword.gtin:
        return in_text
    return any_of(in_text, *(InColumn(field_key(name), keyword.spellings) for name in ("gtin", "isbn")))


def _some_of(wanted: list[Keyword]) -> Match:
    """Any of the keywords, or of their fragments. Quotes ask for exactly those words, so they still must match."""
    quoted = [item for item in wanted if item.quoted]
    rest = list(dict.fromkeys(part for item in wanted if not item.quoted for part in item.fragments()))
    rest = rest[:: 1 + len(rest) // _MOST_FRAGMENTS]
    rest = [item for item in rest if not item.is_function_word] or rest
    some = [_having(item, _SOME_WORDS) for item in quoted + rest]
    pairs = [Matching(pair, _NEIGHBOURS) for pair in _neighbours(wanted)]
    condition = all_of(any_of(*some, *pairs), *some[: len(quoted)])
    return Match(condition, quoted + rest, partial=bool(rest) and (len(wanted) > 1 or len(rest) > 1))


def _neighbours(wanted: list[Keyword]) -> list[Keyword]:
    return [
        Keyword(first.phrase + second.phrase)
        for first, second in pairwise(wanted)
        if all(item.is_word and not item.is_function_word for item in (first, second))
    ]
