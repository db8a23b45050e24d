"""What saving a draft would do: what newly follows, what becomes unsatisfiable, and which pages would break."""

from dataclasses import dataclass, field
from itertools import combinations
from typing import TYPE_CHECKING, NamedTuple

from kb.model.errors import LimitError
from kb.model.namespaces import THING
from kb.model.terms import Term, term_id
from kb.ontology.owl.structure import Node, names_in, node
from kb.reasoning.dl.child_process import run_limited
from kb.reasoning.dl.classification import Classification, needs_reasoner
from kb.reasoning.dl.taxonomy import Taxonomy
from kb.reasoning.sql import TYPE_ID, among
from kb.workbench.descriptions import in_english, in_logic
from kb.workbench.diff import Breakage, compare
from kb.workbench.editing.bounds import new_bounds
from kb.workbench.editing.documents import reopened
from kb.workbench.editing.draft import Draft
from kb.workbench.loaded_ontology import LoadedOntology

if TYPE_CHECKING:
    from kb.workbench.catalogue_search import Inventory

_MOST_LISTED = 200


class Statement(NamedTuple):
    axiom: str
    words: str


@dataclass
class Review:
    """`follows` and `no_longer_follows` leave out the changes themselves. `broken_pages` is None without a store."""

    changes: list[str]
    compatible: bool
    obstacles: list[str]
    inconsistent: bool
    broken_pages: list[Breakage] | None
    warnings: list[str]
    follows: list[Statement] = field(default_factory=list)
    no_longer_follows: list[Statement] = field(default_factory=list)
    unsatisfiable: list[str] = field(default_factory=list)
    satisfiable_again: list[str] = field(default_factory=list)


def review(
    draft: Draft, inventory: "Inventory | None", time_limit: float, result: LoadedOntology | None = None
) -> Review:
    """`result` is the draft reopened, if that is at hand."""
    old, new = draft.loaded, result or reopened(draft)
    before, after = old.classified(time_limit), new.classified(time_limit)
    diff = compare(old, new, inventory)
    warnings = [text for text in after.warnings if "incomplete" in text] + [
        item.message for item in new.errors()
    ]
    found = Review(
        draft.changes, diff.compatible, diff.obstacles, after.inconsistent, diff.broken_pages, warnings
    )
    if after.inconsistent:
        found.compatible, found.obstacles = False, ["it is inconsistent", *found.obstacles]
        return found
    empty = [term for term in after.taxonomy.unsatisfiable if term not in before.taxonomy.unsatisfiable]
    found.unsatisfiable = list(map(new.name, empty))
    found.satisfiable_again = [
        old.name(term) for term in before.taxonomy.unsatisfiable if term in after.taxonomy.groups
    ]
    if not before.inconsistent:
        found.follows = _links(new, after, before, set(draft.added))
        found.no_longer_follows = _links(old, before, after, draft.removed)
        found.follows += _bounds(draft, new, after, found.warnings, time_limit)
    if inventory and found.broken_pages is not None:
        found.broken_pages += _contradicted(draft, new, after.taxonomy, empty, inventory)
    return found


def _statement(loaded: LoadedOntology, axiom: Node, remark: str = "") -> Statement:
    return Statement(in_logic(loaded, axiom), in_english(loaded, axiom) + remark)


def _links(
    loaded: LoadedOntology, has: Classification, lacks: Classification, stated: set[Node]
) -> list[Statement]:
    """The links that one hierarchy has and the other lacks, the direct ones first."""
    ours, theirs = has.taxonomy, lacks.taxonomy
    direct, found = set(ours.all_links()), []
    changed = {child for child, parent in direct if parent not in theirs.parents.get(child, ())}
    gone = set(theirs.unsatisfiable)
    for child in sorted(ours.below(changed) - gone):
        for parent in sorted(ours.above([child]) - theirs.above([child]) - {child, THING}):
            axiom = node("SubClassOf", child, parent)
            is_known = child in theirs.groups and parent in theirs.groups
            if axiom not in stated and (
                is_known or ((child, parent) in direct and has.is_inferred(child, parent))
            ):
                found.append(axiom)
    found.sort(key=lambda axiom: axiom.parts not in direct)
    return [_statement(loaded, axiom) for axiom in found[:_MOST_LISTED]]


def _bounds(
    draft: Draft, new: LoadedOntology, after: Classification, warnings: list[str], time_limit: float
) -> list[Statement]:
    if not draft.added or not needs_reasoner(new.axioms):
        return []
    try:
        arguments = draft.loaded.axioms.bare(), new.axioms.bare(), list(draft.added)
        bounds = run_limited(new_bounds, *arguments, time_limit=time_limit)
    except LimitError as error:
        warnings.append(f"{error} Counts that follow may be missing.")
        return []
    return [
        _statement(new, axiom, " No minimum follows." * may_lack)
        for axiom, may_lack in bounds
        if axiom.parts[0] in after.taxonomy.groups
    ]


def _contradicted(
    draft: Draft, new: LoadedOntology, taxonomy: Taxonomy, empty: list[Term], inventory: "Inventory"
) -> list[Breakage]:
    """The pages that put a thing in a class that can now have no members, or in two that are now disjoint."""
    own = draft.loaded.ontology.sources
    users = inventory.users_in(draft.loaded, empty) if empty else {}
    pages = {url: [f"{new.name(term)} (unsatisfiable)" for term in used] for url, used in users.items()}
    earlier = inventory.earlier_terms(draft.loaded)

    def ids_under(side: Term) -> set[int]:
        terms = {side, *taxonomy.below([side])}
        return set(map(term_id, terms | {old for old, term in earlier.items() if term in terms}))

    pairs = (
        pair
        for axiom in draft.added
        if axiom.kind == "DisjointClasses"
        for pair in combinations(names_in(axiom.parts), 2)
    )
    for pair in pairs:
        one, other = map(ids_under, pair)
        typed = f"FROM stated WHERE p = {TYPE_ID} AND "
        with inventory.view.cursor() as cursor:
            rows = cursor.execute(f"""
                SELECT url FROM sources WHERE source IN (
                    SELECT source {typed} {among("o", one | other)}
                    AND s IN (SELECT s {typed} {among("o", one)} INTERSECT SELECT s {typed} {among("o", other)}))""")
            for (url,) in rows.fetchall():
                pages.setdefault(url, []).append(f"{' and '.join(map(new.name, pair))} (disjoint)")
    return [Breakage(url, terms) for url, terms in sorted(pages.items()) if url not in own]
