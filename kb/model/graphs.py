"""Cycles in directed graphs, found without recursion (Kosaraju's algorithm)."""

from collections.abc import Hashable, Iterable, Mapping
from typing import TypeVar

N = TypeVar("N", bound=Hashable)


def strongly_connected(edges: Mapping[N, Iterable[N]]) -> list[list[N]]:
    """The groups of nodes that all reach one another. A group comes before those that it points to."""
    sources: dict[N, list[N]] = {}
    finished: list[N] = []
    for root in edges:
        if root in sources:
            continue
        sources[root] = []
        path = [(root, iter(edges[root]))]
        while path:
            node, targets = path[-1]
            for target in targets:
                if target not in sources:
                    sources[target] = [node]
                    path.append((target, iter(edges.get(target, ()))))
                    break
                sources[target].append(node)
            else:
                finished.append(path.pop()[0])
    groups = []
    grouped: set[N] = set()
    for root in reversed(finished):
        if root not in grouped:
            group = [root]
            grouped.add(root)
            for node in group:
                for source in sources[node]:
                    if source not in grouped:
                        grouped.add(source)
                        group.append(source)
            groups.append(group)
    return groups
