"""The words that ask for a number: `how many`, `average price by brand`, `who wrote the most`."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from kb.search.field_paths import MONEY_FIELDS
from kb.search.query import Aggregate
from kb.search.questions import english
from kb.things.fields.money import currency_code


class Asked(NamedTuple):
    aggregate: Aggregate
    rest: str
    """The words that choose the things."""
    is_implied: bool
    """Whether only a group was named, as in `articles per year`."""


def _either(phrases: Iterable[str]) -> str:
    return "|".join(sorted(map(re.escape, phrases), key=len, reverse=True))


_GROUP = rf"(?P<by>{_either(english.GROUP_WORDS)})"
_FUNCTION = rf"(?P<function>{_either(english.FUNCTION_WORDS)})"
_FIELD = rf"(?P<of>{_either(english.AMOUNT_FIELDS)})"
_EXTREME = r"the (?P<extreme>most|fewest|least|highest|lowest)"
_OF_THINGS = r"(?: (?:(?:of|for|in|among|across) )?(?P<rest>.+))?"
_NOT_BOUNDED = rf"(?! (?:of )?(?:\W?[0-9]|(?:{_either(english.COMPARISONS)}) ))"
_SUPERLATIVES = _either(
    phrase.partition(" ")[2] for phrase in english.SORTS if phrase.startswith(("most ", "least "))
)
_COUNTED = rf"(?!(?:{_SUPERLATIVES})\b)(?P<rest>.+)"
_FORMS = [
    (re.compile(pattern, re.IGNORECASE), defaults)
    for pattern, defaults in (
        (r"(?:how many|(?:total )?(?:number|count) of|count(?= (?:the|all) )) (?P<rest>.+)", {}),
        (rf"who (?:wrote|writes|has written|authored) {_EXTREME}(?: {_COUNTED})?", {"by": "author"}),
        (rf"who (?:published|publishes|has published) {_EXTREME}(?: {_COUNTED})?", {"by": "publisher"}),
        (rf"{_GROUP} (?:has|have|with) {_EXTREME} (?:{_FUNCTION} )?{_FIELD}{_OF_THINGS}", {}),
        (rf"{_GROUP} \w+ the (?P<extreme>most|least) expensive{_OF_THINGS}", {"of": "price"}),
        (rf"{_GROUP} \w+ the cheapest{_OF_THINGS}", {"of": "price", "extreme": "least"}),
        (rf"{_GROUP} (?:\w+ ){{1,2}}{_EXTREME} {_COUNTED}", {}),
        (rf"(?:most (?:common|frequent)) {_GROUP}{_OF_THINGS}", {}),
        (rf"(?!total time){_FUNCTION} {_FIELD}{_NOT_BOUNDED}{_OF_THINGS}", {}),
        (rf"(?P<function>average|mean) (?P<rest>.+) {_FIELD}", {}),
        (r"how much (?:do|does|is|are) (?P<rest>.+?)(?: costs?)? on (?P<function>average)", {"of": "price"}),
        (r"how long (?:do|does) (?P<rest>.+?) take on (?P<function>average)", {"of": "time"}),
    )
]
_OPENING = re.compile(rf"(?:(?:{_either((*english.OPENINGS, 'what', 'tell me'))}),? )*", re.IGNORECASE)
_GROUPED = re.compile(
    rf"(?<!sorted)(?<!ordered)(?<!sort),? (?:(?:grouped )?by|per|(?:for|in|from|by|of) each) {_GROUP}"
    rf"(?=$| (?:{_either((*english.PREPOSITIONS, *english.COMPARISONS, *english.DATE_WORDS))}) )",
    re.IGNORECASE,
)
_EACH = re.compile(
    rf" (?:does|did|has) each {_GROUP}(?: (?:have|sell|write|written|publish|published))?", re.I
)
_IN_CURRENCY = re.compile(r",? in (\w+)$")
_VERB = re.compile(rf"(?<=s )(?:{_either(english.COUNT_VERBS)})(?= (?!been ))", re.IGNORECASE)
_FILLER = re.compile(rf" (?:{_either(english.COUNT_FILLERS)})\b", re.IGNORECASE)


def aggregate_in(text: str) -> Asked | None:
    """None unless the words ask for a number."""
    text = " ".join(text.replace("’", "'").rstrip("?!. ").split())
    text = text[opening.end() :] if (opening := _OPENING.match(text)) else text
    currency = ""
    if re.search(r"\b(?:price|cost|salar)", text, re.IGNORECASE):
        text, currency = _without_currency(text)
    grouped = _GROUPED.search(text) or _EACH.search(text)
    # In `over $20 per month`, the period belongs to the amount.
    if grouped and text[: grouped.start()].rstrip("k")[-1:].isdigit() and grouped[0].startswith(" per "):
        grouped = None
    text = text[: grouped.start()] + text[grouped.end() :] if grouped else text
    text, later_currency = (text, "") if currency else _without_currency(text)
    matches = (defaults | match.groupdict("") for form, defaults in _FORMS if (match := form.fullmatch(text)))
    stated = next(matches, None)
    if not (stated or grouped):
        return None
    found, is_implied = stated or {"rest": text}, not stated
    said = {name: found.get(name, "").lower() for name in ("function", "of", "by", "extreme")}
    field = english.AMOUNT_FIELDS.get(said["of"], "")
    is_lowest = said["extreme"] in ("fewest", "least", "lowest")
    function = english.FUNCTION_WORDS.get(said["function"]) or ("min" if is_lowest else "max")
    rest = _FILLER.sub("", f" {found['rest']}").strip()
    if not english.WORKS_OF.fullmatch(rest):
        rest = _VERB.sub(lambda verb: english.COUNT_VERBS.get(verb[0].lower(), verb[0]), rest, count=1)
    if (currency := currency or later_currency) and field in MONEY_FIELDS:
        field += f":{currency}"
    elif currency:
        rest += f" in {currency}"
    group = english.GROUP_WORDS.get(said["by"] or (grouped["by"].lower() if grouped else ""), "")
    ascending = bool(group) and (is_lowest if said["extreme"] else function == "min")
    return Asked(Aggregate(function if field else "count", field, group, ascending), rest, is_implied)


def _without_currency(text: str) -> tuple[str, str]:
    if match := _IN_CURRENCY.search(text):
        word = match[1].lower()
        code = english.CURRENCY_NAMES.get(word) or (
            word in english.CURRENCY_CODES and currency_code(word.upper())
        )
        if code:
            return text[: match.start()], code
    return text, ""
