"""Finding records and the text of their fields with selectors."""

from bisect import bisect_left
from collections.abc import Iterator
from typing import TypeAlias

from annotator.editing.parsed_page import UNSEEN, Element, ParsedPage, shown_text
from annotator.editing.pictures import picture_address
from annotator.wrappers import delimiters
from annotator.wrappers.css import HEADINGS
from annotator.wrappers.model import Field, Locator
from annotator.wrappers.selectors import select, select_elements, with_siblings
from kb.model.errors import ShoetreeError

Run: TypeAlias = list[Element]
"""The elements of one record."""


class NoMatchError(ShoetreeError):
    """The page is not laid out as the wrapper expects."""


def find_rows(page: ParsedPage, region: Locator, record: Locator) -> list[Run]:
    """All that the selectors find, whether or not they meet the record's conditions."""
    found = [page.elements[0]]
    for name, part in (("list", region), ("record", record)):
        if part.selects:
            inside = (item for start in found for item in select_elements(start, part.css, part.xpath))
            if not (found := list(dict.fromkeys(inside))):
                raise NoMatchError(f"the {name}'s selector, {part.css or part.xpath!r}, finds no element")
    return with_siblings(found) if record.siblings else [[element] for element in found]


def find_records(page: ParsedPage, region: Locator, record: Locator) -> list[Run]:
    rows = runs = find_rows(page, region, record)
    for selectors, is_wanted in ((record.has, True), (record.has_not, False)):
        for css in selectors:
            holders = with_ancestors(select_elements(page.elements[0], css))
            runs = [run for run in runs if holders.isdisjoint(run) != is_wanted]
    if record.skip:
        runs = [run for run in runs if not is_skipped(text_of(run), record)]
    if not runs:
        raise NoMatchError(f"has, has_not and skip leave none of the {len(rows):,} records")
    return runs


def with_ancestors(elements: list[Element]) -> set[Element]:
    found: set[Element] = set()
    for start in elements:
        element: Element | None = start
        while element is not None and element not in found:
            found.add(element)
            element = element.getparent()
    return found


def is_skipped(text: str, record: Locator) -> bool:
    return any(" ".join(words.casefold().split()) in text.casefold() for words in record.skip)


def text_of(run: Run) -> str:
    return " ".join(filter(None, (shown_text(element) for element in run if element.tag not in UNSEEN)))


def shown_elements(run: Run) -> Iterator[Element]:
    """In the order of the page."""
    waiting = run[::-1]
    while waiting:
        if (element := waiting.pop()).tag not in UNSEEN:
            yield element
            waiting += reversed(element)


def column(page: ParsedPage, runs: list[Run], item: Field) -> list[list[str]]:
    """A field's texts in each record."""
    if not item.above:
        return [field_texts(run, item) for run in runs]
    headings = headings_of(page, runs, item)
    texts = {heading: _text(heading, item) for heading in set(headings) if heading is not None}
    return [[] if heading is None else [texts[heading]] for heading in headings]


def record_parts(runs: list[Run]) -> set[Element]:
    """A record that runs on takes in the heading of the next section, which is no part of it."""
    return {element for run in runs for element in run if element is run[0] or element.tag not in HEADINGS}


def headings_of(page: ParsedPage, runs: list[Run], item: Field) -> list[Element | None]:
    """For each record, the last match before it that lies in no record.

    A heading reaches to the end of the smallest element that holds both it and a record.
    """
    parts = record_parts(runs)
    matches = select_elements(page.elements[0], item.css, item.xpath)
    matches = [match for match in matches if parts.isdisjoint((match, *match.iterancestors()))]
    places = [page.numbers[match] for match in matches]
    holders = with_ancestors([parent for run in runs if (parent := run[0].getparent()) is not None])
    found: list[Element | None] = []
    for run in runs:
        before = bisect_left(places, page.numbers[run[0]])
        lineage = [matches[before - 1], *matches[before - 1].iterancestors()] if before else []
        section = next((element for element in lineage if element in holders), None)
        found.append(lineage[0] if section is not None and section in run[0].iterancestors() else None)
    return found


def field_matches(run: Run, item: Field) -> list[Element | str]:
    if item.xpath:
        return select(run[0], "", item.xpath)
    return [match for element in run for match in select(element, item.css)] if item.css else [run[0]]


def field_texts(run: Run, item: Field) -> list[str]:
    return [
        _text(match, item)
        for match in field_matches(run, item)[item.nth - 1 : None if item.all else item.nth]
    ]


def _text(match: Element | str, item: Field) -> str:
    """Here a field's delimiters narrow the selected text, and a missing end means the end of that text."""
    if isinstance(match, str):
        text = " ".join(match.split())
    elif item.attribute:
        text = " ".join(match.get(item.attribute.lower(), "").split())
    elif item.type == "url" and match.tag == "img":
        parent = match.getparent()
        sources = parent.iter("source") if parent is not None and parent.tag == "picture" else ()
        text = picture_address(dict(match.items()), [dict(source.items()) for source in sources])
    elif item.type == "url" and (address := match.get("href") or match.get("src")):
        text = address
    else:
        text = "" if item.type == "url" and match.tag == "a" else shown_text(match)
    found = delimiters.between(text, item.start, item.end) or delimiters.between(text, item.start, "")
    return found[0].strip() if found else ""
