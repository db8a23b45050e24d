"""The drawings of entity and pathway pages."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from kb.model.drawing import Area, Arrow, Box, Drawing
from kb.model.layout import layered
from kb.model.namespaces import TYPE
from kb.search.browse.description import Description, Group
from kb.things.values import Shown

_MOST_NEIGHBOURS = 9
_WIDTH, _HEIGHT, _GAP, _BEND_WIDTH, _ROW = 132, 46, 14, 10, 84


def _wrapped(text: str, width: int, lines: int) -> list[str]:
    found = textwrap.wrap(text, width) or [""]
    return (
        found
        if len(found) <= lines
        else [*found[: lines - 1], " ".join(found[lines - 1 :])[: width - 1] + "…"]
    )


class _Neighbour(NamedTuple):
    value: Shown
    relations: list[str]
    stated: bool


def _neighbours(groups: list[Group]) -> list[_Neighbour]:
    """Each linked thing once. Every property gets a turn before any has a second, and stated links come first."""
    found: dict[str, _Neighbour] = {}
    turns = [
        (not fact.stated, turn, group.label, fact)
        for group in groups
        for turn, fact in enumerate(group.facts)
        if fact.value.kind == "thing"
        and fact.triple[1] != TYPE
        and not (group.repeats or (fact.parts and turn))
    ]
    for _, _, label, fact in sorted(turns, key=lambda item: item[:3]):
        found.setdefault(fact.value.id, _Neighbour(fact.value, [], fact.stated)).relations.append(
            label.lower()
        )
    return list(found.values())[:_MOST_NEIGHBOURS]


def neighbourhood(label: str, description: Description, url: Callable[[str], str]) -> Drawing | None:
    """What links to a thing on its left, and what it links to on its right."""
    left, right = _neighbours(description.incoming), _neighbours(description.properties)
    if not left and not right:
        return None
    width, reach, row = 210, 290, _HEIGHT + 10
    centre = Area(reach * bool(left), (max(len(left), len(right)) - 1) * row / 2, width, _HEIGHT)
    boxes, arrows = [(Box(_wrapped(label, 26, 2), "", "centre", label), centre)], []
    for side, neighbours in ((-1, left), (1, right)):
        for place, (value, relations, stated) in enumerate(neighbours):
            y = centre.y + (place - (len(neighbours) - 1) / 2) * row
            area = Area(centre.x + side * reach, y, width, _HEIGHT)
            caption, lines = _wrapped(", ".join(relations), 32, 1)[0], _wrapped(value.label, 28, 1)
            boxes.append((Box(lines, value.id and url(value.id), "thing", value.label, caption), area))
            arrows.append(Arrow([centre, area][::side], marked=not stated))
    return Drawing("Graph of linked things", boxes, arrows)


def flowchart(
    edges: Sequence[tuple[int, int]], vertices: Mapping[int, tuple[Shown, str]], url: Callable[[str], str]
) -> Drawing:
    """Top to bottom. `vertices` gives each one's value and style."""
    depths, places, routes = layered(vertices, edges, _WIDTH + _GAP, _BEND_WIDTH + _GAP)
    areas = {vertex: Area(places[vertex], depth * _ROW, _WIDTH, _HEIGHT) for vertex, depth in depths.items()}
    boxes = [
        (Box(_wrapped(value.label, 17, 2), value.id and url(value.id), style, value.label), areas[vertex])
        for vertex, (value, style) in vertices.items()
    ]
    arrows = [Arrow([areas[vertex] for vertex in route]) for route in routes]
    return Drawing("Graph of pathways", boxes, arrows, is_upright=True)
