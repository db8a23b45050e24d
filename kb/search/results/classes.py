"""The classes of some results, as a tree with counts."""

from collections import defaultdict
from dataclasses import dataclass, field

from kb.model.terms import Term, plain
from kb.search.results.choices import Choice, exact_counts
from kb.search.results.selection import Selection
from kb.things import roles
from kb.things.kinds import KINDS
from kb.things.vocabulary import Vocabulary, key_of, role_name

MAX_CLASSES = 120
_LEADING_CLASSES = 12
_DEEPEST = 8
_COUNTED = 5000


@dataclass
class Branch(Choice):
    id: str = ""
    leading: bool = False
    """Whether it belongs in the short form of the tree."""
    children: list["Branch"] = field(default_factory=list)

    def descendants(self) -> list["Branch"]:
        """Nearest first."""
        found = list(self.children)
        for branch in found:
            found += branch.children
        return found


def class_tree(selection: Selection) -> list[Branch]:
    searcher, vocabulary = selection.searcher, selection.searcher.vocabulary
    lifted = selection.without("type")
    chosen = [vocabulary.usual(term) for term in selection.classes]
    tally = searcher.tally(lifted, "classes", _COUNTED)
    shown = {key: term for key, term in vocabulary.shown_classes.items() if key in tally.counts}
    if searcher is not selection.everything:
        # The other classes lead back to the index of all results, where these counts do not hold.
        shown = {key: term for key, term in shown.items() if term in chosen}
    counts = {
        shown[key]: count
        for key, count in sorted(tally.counts.items(), key=lambda item: (-item[1], item[0]))
        if key in shown
    }
    below = [term for term in counts if chosen and chosen[0] in vocabulary.ancestors(term)]
    nearest = [*chosen, *(item for term in chosen for item in vocabulary.ancestors(term)[:_DEEPEST])]
    near = [*(term for term in nearest if term in counts), *below]
    kept = list(dict.fromkeys([*near, *counts]))[:MAX_CLASSES]
    exact = exact_counts(searcher, lifted, "classes", tally, list(map(key_of, kept)))
    leading = set(near[: _LEADING_CLASSES * 2] if near else kept[: _LEADING_CLASSES * (1 + (len(kept) < 17))])
    branches = {
        term: Branch(
            vocabulary.class_label(term),
            vocabulary.name(term),
            exact[key_of(term)],
            term in chosen,
            plain(term),
        )
        for term in kept
    }
    parents = _parents(kept, vocabulary)
    children = defaultdict(list)
    for term in sorted(kept, key=lambda term: (-counts[term], branches[term].label)):
        children[parents[term]].append(branches[term])
        branches[term].children = children[term]
        step: Term | None = term if term in leading else None
        while step:
            branches[step].leading, step = True, parents[step]
    return children[None]


def _parents(terms: list[Term], vocabulary: Vocabulary) -> dict[Term, Term | None]:
    """Each class goes under the nearest of the others above it, as far as the tree may be deep."""
    parents: dict[Term, Term | None] = {}
    depths: dict[Term | None, int] = {None: 0}
    for term in sorted(terms, key=lambda term: len(vocabulary.ancestors(term))):
        higher = (item for item in vocabulary.ancestors(term) if depths.get(item, _DEEPEST) < _DEEPEST)
        parents[term] = next(higher, None)
        depths[term] = depths[parents[term]] + 1
    return parents


def kinds_to_offer(tree: list[Branch]) -> list[Branch]:
    """The kinds that people look for, however deep they lie; then the tops of other vocabularies' trees."""
    every = [item for top in tree for item in (top, *top.descendants())]
    names = {item.id: role_name(f"<{item.id}>") for item in every if not item.id.startswith("urn:shoe:")}
    largest = {names.get(item.id): item for item in sorted(every, key=lambda item: item.count)}
    familiar = [largest[name] for name in (kind.name.lower() for kind in KINDS) if name in largest]
    taken = {id(branch) for item in familiar for branch in (item, *item.descendants())}

    def others(branch: Branch) -> list[Branch]:
        """A class above a familiar one, such as Creative work, gives way to what else is below it."""
        if id(branch) in taken or names.get(branch.id) in (*roles.PAGE_CLASSES, "website", "intangible"):
            return []
        if (
            not any(id(item) in taken for item in branch.descendants())
            and names.get(branch.id) != "creativework"
        ):
            return [branch]
        return [item for child in branch.children for item in others(child)]

    rest = [item for top in tree for item in others(top)]
    return familiar + sorted(rest, key=lambda item: -item.count)
