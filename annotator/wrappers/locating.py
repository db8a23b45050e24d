"""The field that finds a given element: inside its record, or as the heading above it."""

import re
from dataclasses import replace
from itertools import islice

from annotator.editing.parsed_page import Element, ParsedPage, shown_text
from annotator.wrappers.css import HEADINGS, by_position, classes_of, selector_for, tag_of, unique_selector
from annotator.wrappers.elements import (
    Run,
    field_matches,
    field_texts,
    headings_of,
    record_parts,
    shown_elements,
    text_of,
    with_ancestors,
)
from annotator.wrappers.model import Field
from annotator.wrappers.selectors import select_elements
from kb.model.errors import UsageError


def lineage_in(run: Run, element: Element) -> list[Element]:
    """The element and its ancestors, up to the one that is in the run."""
    found = [element]
    while found[-1] not in run and (parent := found[-1].getparent()) is not None:
        found.append(parent)
    return found


def locate(run: Run, element: Element, sample: list[Run]) -> Field:
    """From the nearest element that has a class, so that a part which some records lack shifts no other."""
    lineage = lineage_in(run, element)
    inner = lineage[:-1] if lineage[-1] is run[0] else lineage
    if run[0].tag == "tr" and lineage[-1].tag == "tr" and len(lineage) > 1:
        cell = by_position(lineage[-2])
        options = [cell if lineage[-2] is element else f"{cell} {selector_for(element)}"]
    elif anchors := [place for place, each in enumerate(inner) if classes_of(each) or each.tag in HEADINGS]:
        steps = [selector_for(each) for each in reversed(inner[: anchors[0] + 1])]
        options = [f"{steps[0]} {steps[-1]}"] * (len(steps) > 1) + [" > ".join(steps)]
    else:
        options = [selector_for(element)]
    css = next((css for css in options if len(field_matches(run, Field(css=css))) == 1), options[-1])
    # Where there is only one such tag, a class that some records lack need not be asked for.
    exact, loose = (
        [len(field_matches(each, Field(css=each_css))) for each in (run, *sample)]
        for each_css in (css, tag_of(element))
    )
    if max(loose) == 1 and sum(loose) > sum(exact) and run[0].tag != "tr":
        css = tag_of(element)
    return Field(css=css, nth=field_matches(run, Field(css=css)).index(element) + 1)


def as_value(item: Field, element: Element) -> Field:
    """What an element gives to programs in an attribute is taken in place of its text."""
    if element.tag == "time" and element.get("datetime"):
        return replace(item, attribute="datetime")
    if element.tag == "img":
        return replace(item, type="url")
    return item


def field_at(run: Run, element: Element, selected: str, sample: list[Run]) -> Field:
    """The field for a clicked element, or for the part of its text that was selected."""
    item, whole, selected = locate(run, element, sample), shown_text(element), " ".join(selected.split())
    if selected in ("", whole) and as_value(item, element) != item:
        return as_value(item, element)
    before, found, after = whole.partition(selected or whole or " ")
    if not found:
        raise UsageError("Select text within one record, or click a part that has text.")
    words = [match.start() for match in re.finditer(r"\w+|\S", before)]
    ends = [after[: match.end()].strip() for match in re.finditer(r"\w+|\S", after)][:3] or [""]
    for start in [before[place:].strip() for place in words[:-20:-1]] or [""]:
        for end in ends:
            if field_texts(run, narrowed := replace(item, start=start, end=end)) == [found]:
                return narrowed
    raise UsageError("Nothing around that text marks it off. Select up to a comma, a bracket or the like.")


def heading_before(runs: list[Run], run: Run) -> Element | None:
    """The nearest thing before a record, among the rows or the sections of its list, that has text and is none."""
    holders = with_ancestors([each[0] for each in runs])
    inside = record_parts(runs)
    for level in (run[0], *run[0].iterancestors()):
        for before in level.itersiblings(preceding=True):
            if before not in holders and before not in inside and 0 < len(text_of([before])) < 120:
                within = shown_elements([before])
                return next((each for each in within if each.tag in HEADINGS or each.get("datetime")), before)
        parent = level.getparent()
        if parent is None or all(parent in each[0].iterancestors() for each in (runs[0], runs[-1])):
            break
    return None


def heading_at(page: ParsedPage, runs: list[Run], element: Element) -> Field | None:
    """The field that gives each record the nearest heading like this one. None if it heads no record."""
    holders = with_ancestors([run[0] for run in runs])
    lineage = [element, *element.iterancestors()]
    shared = next(place for place, each in enumerate(lineage) if each in holders)
    if not shared:
        return None
    steps = [selector_for(each) for each in reversed(lineage[:shared])]
    if element.tag == "tr" and len(element):
        element = element[0]
        steps.append(tag_of(element))
    if element.get("colspan"):
        steps[-1] += "[colspan]"
    if (
        len(steps) == 1
        and not element.get("class")
        and runs[0][0].get("class")
        and runs[0][0].tag == element.tag
    ):
        steps[0] += ":not([class])"
    found = []
    for start in ([], [selector_for(lineage[shared])], [unique_selector(page, lineage[shared])]):
        item = Field(css=" > ".join([*start, *steps]), above=True)
        headings = headings_of(page, runs, item)
        matches = select_elements(page.elements[0], item.css)
        strays = sum(holders.isdisjoint(islice(match.iterancestors(), len(steps))) for match in matches)
        if element in headings:
            found.append((strays, replace(item, optional=None in headings)))
    return as_value(min(found, key=lambda pair: pair[0])[1], element) if found else None
