"""Changes to a page's claims, and the claims as they are with them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from annotator.editing.claims import NODE, Claim, claim_id, topic_of, unused_id
from kb.model.rules import Atom
from kb.model.terms import Term


class NewClaim(NamedTuple):
    atom: Atom
    home: str = ""
    """The syntax that it must be written in, if it takes over from a claim of the page."""


@dataclass
class Changes:
    """Claims go by their ids, which stay the same when they are edited or moved."""

    removed: list[str] = field(default_factory=list)
    added: dict[str, NewClaim] = field(default_factory=dict)
    replaced: dict[str, Atom] = field(default_factory=dict)
    """What claims of the page say now, each where it stands."""
    order: list[str] = field(default_factory=list)
    """The claims of each list in which one was moved, in their new order."""
    keys: dict[Term, Term] = field(default_factory=dict)
    """Instances of the page, with their new keys. The claims that mention them are in `replaced`."""

    def __len__(self) -> int:
        """All moves count as one."""
        return len(self.removed) + len(self.added) + len(self.replaced) + bool(self.order)

    @classmethod
    def adding(cls, atoms: Iterable[Atom]) -> "Changes":
        changes = cls()
        for atom in atoms:
            changes.add(atom)
        return changes

    def add(self, atom: Atom, home: str = "") -> None:
        self.added[unused_id(claim_id(atom), self.added)] = NewClaim(atom, home)

    def is_new(self, name: str) -> bool:
        """Whether a claim says what the page does not say yet."""
        return name in self.added or name in self.replaced

    def applied_to(self, claims: Mapping[str, Claim]) -> dict[str, Claim]:
        """A new claim joins the longest list of its property, at the end unless it was moved."""
        removed = set(self.removed)
        found = [
            claim._replace(atom=self.replaced[name]) if name in self.replaced else claim
            for name, claim in claims.items()
            if name not in removed
        ]
        sizes = Counter((topic_of(claim.atom), claim.group) for claim in found if claim.group)
        longest = dict(pair for pair, _ in reversed(sizes.most_common()))
        for name, (atom, _) in self.added.items():
            found.append(
                Claim(name, atom, "", group=longest.get(topic_of(atom)) or claim_id(*topic_of(atom)))
            )
        return {claim.id: claim for claim in self._in_order(found)}

    def carried_over(self, claims: Mapping[str, Claim]) -> "Changes":
        """Those that still mean something for another version of the page, which has these claims."""
        atoms = {claim.atom for claim in claims.values()}
        subjects = {atom.arguments[0] for atom in atoms}
        added = {
            name: new
            for name, new in self.added.items()
            if new.atom not in atoms
            and (new.atom.arguments[0] in subjects or not new.atom.arguments[0].startswith(NODE))
        }
        editable = {name for name, claim in claims.items() if claim.editable}
        return Changes(
            [name for name in self.removed if name in editable],
            added,
            {name: atom for name, atom in self.replaced.items() if name in editable},
            [name for name in self.order if name in editable or name in added],
            self.keys,
        )

    def _in_order(self, claims: list[Claim]) -> list[Claim]:
        ranks = {name: rank for rank, name in enumerate(self.order)}
        waiting: dict[str, list[Claim]] = defaultdict(list)
        for claim in sorted((each for each in claims if each.id in ranks), key=lambda each: -ranks[each.id]):
            waiting[claim.group].append(claim)
        return [waiting[claim.group].pop() if claim.id in ranks else claim for claim in claims]
