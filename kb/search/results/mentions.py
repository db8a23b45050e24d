"""Mere mentions: things that have some keywords only in the text around them on their pages."""

from collections.abc import Sequence

from kb.search.field_paths import kinds_with
from kb.search.results.keywords import OWN
from kb.text.conditions import Condition, InColumn, Matching, Not, all_of
from kb.text.words import Keyword
from kb.things.kinds import KINDS

_OWN_VALUES = tuple(item for item in OWN if item[0] != "page")
_DESCRIBED = tuple(kind.name for kind in KINDS if kind.name not in kinds_with(["text"]))
"""The kinds that their values describe. The page's text is the very content of an article or a plain page."""


def in_own_values(wanted: Sequence[Keyword]) -> Condition:
    return all_of(*(Matching(item, _OWN_VALUES) for item in wanted))


def mere_mentions(wanted: Sequence[Keyword]) -> Condition:
    return all_of(InColumn("kinds", _DESCRIBED), Not(in_own_values(wanted)))
