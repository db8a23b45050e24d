"""Which rows of a list are records: those shaped like the examples. And conditions that say so in a wrapper."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from annotator.editing.parsed_page import UNSEEN, Element
from annotator.wrappers.css import by_position, classes_of, selector_for, tag_of
from annotator.wrappers.elements import Run, shown_elements
from annotator.wrappers.model import Locator

_DEPTH = 4
_MOST_CONDITIONS = 4
_OTHER_ROW = re.compile(
    r"(?i)(^|[-_])(head(er|ing)?|title|date|day|month|group|section|divider|separator|ads?|advert|sponsored"
    r"|promo|more|total|footer|pager|pagination)($|[-_])"
)


def _step(element: Element) -> str:
    if element.tag not in ("td", "th"):
        return tag_of(element)
    return f"{element.tag!s}[colspan]" if element.get("colspan", "1") != "1" else by_position(element)


def _text_paths(element: Element, path: str, depth: int) -> Iterator[str]:
    if element.tag not in UNSEEN and any(str(text).strip() for text in element.itertext()):
        if path:
            yield path
        if depth and classes_of(element):
            yield selector_for(element)
        for child in element if depth < _DEPTH else ():
            yield from _text_paths(child, f"{path}/{_step(child)}", depth + 1)


def shape_of(run: Run) -> set[str]:
    """The paths to its elements that have text, and their classes."""
    shape = (
        {"text"}
        if any((text or "").strip() for text in (run[0].text, *(each.tail for each in run[0])))
        else set()
    )
    for element in run:
        shape.update(_text_paths(element, "" if element is run[0] else f"+{tag_of(element)}", 0))
    return shape


def _path_to(run: Run, element: Element) -> str:
    """As it is in the run's shape; empty if the element lies outside."""
    lineage = [element, *element.iterancestors()]
    top = next((each for each in lineage if each in run), None)
    if top is None:
        return ""
    steps = [f"/{_step(each)}" for each in reversed(lineage[: lineage.index(top)])][:_DEPTH]
    return "".join(steps if top is run[0] else [f"+{tag_of(top)}", *steps]) or "text"


def shaped_like(rows: list[Run], examples: list[Run], clicked: Sequence[Element]) -> list[Run]:
    """A row with the examples' class needs less of their shape than one without it."""
    shared = set.intersection(*map(shape_of, examples))
    parts = {_path_to(run, element) for run in examples for element in clicked}
    tops = [run[0] for run in examples]
    common, seen = classes_of(*tops), {name for top in tops for name in classes_of(top)}

    def is_record(run: Run) -> bool:
        shape, names = shape_of(run), classes_of(run[0])
        share = len(shape & shared) / len(shared) if shared else float(bool(shape))
        has_part = not parts.isdisjoint(shape)
        if any(_OTHER_ROW.search(name) for name in names if name not in seen):
            return len(shared) > 2 and share >= 0.75
        if not common or common[0] in names:
            return has_part or share >= 1 / 3
        return has_part and share >= 0.5 and (len(shared) > 1 or not seen.isdisjoint(names))

    return [run for run in rows if run[0] in tops or is_record(run)]


def alike(runs: list[Run], example: Run) -> list[Run]:
    """Those of the same class and nearly the same shape."""
    shape, name = shape_of(example), classes_of(example[0])[:1]
    shapes = ((run, shape_of(run)) for run in runs if classes_of(run[0])[:1] == name)
    return [run for run, other in shapes if len(shape & other) >= 0.8 * len(shape | other)]


def _selectors(run: Run) -> set[str]:
    """Simple ones that match in it."""
    found = set()
    for element in shown_elements(run):
        tag = tag_of(element)
        found.update([tag, *(f"{tag}.{name}" for name in classes_of(element))])
        found.update(f"{tag}[{name}]" for name in ("href", "colspan") if name in element.attrib)
        if tag == "td" and (len(element) or element.text):
            found.add(f"{by_position(element)}:not(:empty)")
    return found


def separated(record: Locator, kept: list[Run], dropped: list[Run], telling: Sequence[str] = ()) -> Locator:
    """With conditions that all of `kept` meet, and as few of `dropped` as can be. `telling` selectors come first."""
    if not dropped:
        return record
    good, bad = list(map(_selectors, kept)), list(map(_selectors, dropped))
    always, ever = set.intersection(*good), set.union(*good)
    own = {selector_for(run[0]) for run in dropped}
    for _ in range(_MOST_CONDITIONS):
        counts = Counter(css for selectors in bad for css in selectors)
        gains = {css: len(bad) - counts[css] for css in always} | {
            css: counts[css] for css in counts.keys() - ever
        }
        best = min(
            gains,
            key=lambda css: (
                -gains[css],
                css not in telling,
                css not in own,
                css not in always,
                len(css),
                css,
            ),
            default="",
        )
        if not gains.get(best):
            break
        if best in always:
            record = replace(record, has=(*record.has, best))
        else:
            record = replace(record, has_not=(*record.has_not, best))
        bad = [selectors for selectors in bad if (best in selectors) == (best in always)]
    return record
