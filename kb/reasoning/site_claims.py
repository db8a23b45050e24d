"""Collecting what each site claims about identity, for a `ClaimResolver` to decide."""

import logging
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from functools import cached_property

from kb.model.sites import site_of
from kb.model.terms import is_blank, plain, term_id
from kb.reasoning import equality
from kb.reasoning.claims import Claim, ClaimResolver, Partition, Refusal
from kb.reasoning.engine import Engine, Limits
from kb.reasoning.lending import lent
from kb.reasoning.program import OPERATOR, Program
from kb.reasoning.sql import (
    SAME_AS_ID,
    TYPE_ID,
    Cursor,
    among,
    column,
    keep,
    number_table,
    quote,
    scalar,
    union,
)
from kb.settings import KnowledgeSettings

log = logging.getLogger(__name__)


# Answers list a thing under each pair of its names, so a site may give it this many for each unit of budget.
NAMES_PER_BUDGET = 10

ENDS = f"unnest([s, if(p = {TYPE_ID}, s, o)])"
"""The things and values in a fact."""


class ClaimCollector:
    """Fills `same` and `refused` from the table `evidence`."""

    def __init__(
        self,
        cursor: Cursor,
        spoken: str,
        program: Program,
        settings: KnowledgeSettings,
        limits: Limits | None,
    ) -> None:
        self.cursor = cursor
        self.spoken = spoken
        self.program = program
        self.settings = settings
        self.limits = limits
        self.owners: dict[int, str] = {}
        self.hosts: dict[int, str] = {}
        self.resolver = ClaimResolver(self.owners, self.hosts)

    def run(self) -> None:
        cursor = self.cursor
        speakers = {*column(cursor, "SELECT DISTINCT speaker FROM evidence")}
        speakers.update(self.program.speaker(clause) for clause in self.program.unconditional)
        if speakers <= {OPERATOR}:
            if speakers:
                self._believe([OPERATOR])
            return
        claims = self._stated_claims()
        has_rules = bool(self.program.clauses or self.program.uniqueness)
        for speaker in self._reasoners(speakers) if has_rules else ():
            self._believe({OPERATOR, speaker})
            claims[speaker] = column(cursor, "SELECT list(id) FROM same GROUP BY representative")
        collected = [Claim(speaker, names) for speaker, groups in claims.items() for names in groups]
        self._find_owners(name for claim in collected for name in claim.names)
        self.resolver.add_sites([claim for claim in collected if self._is_modest(claim)])
        equality.start_afresh(cursor)
        self._keep_pairs(self.resolver.things.sets())
        if has_rules:
            self._merge_across_sites(speakers)
        else:
            equality.choose_representatives(cursor)
            keep(cursor, "same", "FROM merging")
        # What one site claims by itself is found again among everybody's facts.
        blamed = {item.name for item in self.resolver.refusals if item.speaker is not None}
        if refusals := [
            item for item in self.resolver.refusals if item.speaker is not None or item.name not in blamed
        ]:
            for (blamed_site, owner), count in Counter(item[1:3] for item in refusals).items():
                reason = (
                    "too many for one thing"
                    if owner is None
                    else f"things that {owner or 'the operator'} keeps apart"
                )
                log.info(
                    "Did not merge %d names on the word of %s: %s",
                    count,
                    blamed_site or "several sites",
                    reason,
                )
            import pyarrow as pa

            with lent(cursor, "refusals", pa.Table.from_pylist([item._asdict() for item in refusals])):
                cursor.execute("INSERT INTO refused FROM refusals")

    def _engine(self, speakers: Collection[str]) -> tuple[Engine, list[str]]:
        """An engine, and queries for what some speakers say."""
        engine = Engine(self.cursor, self.program, self.settings, limits=self.limits)
        said = f"SELECT s, p, o FROM evidence WHERE speaker IN ({', '.join(map(quote, speakers))})"
        return engine, [said, *engine.unconditional(speakers)]

    def _believe(self, speakers: Collection[str]) -> None:
        equality.start_afresh(self.cursor)
        engine, said = self._engine(speakers)
        equality.admit_and_merge(engine, said)

    def _stated_claims(self) -> dict[str, list[list[int]]]:
        links: dict[str, Partition] = defaultdict(Partition)
        query = f"SELECT speaker, s, o FROM evidence WHERE p = {SAME_AS_ID} AND s != o AND o & 1 = 0"
        rows = self.cursor.execute(query).fetchall()
        vocabulary = set(map(term_id, self.program.vocabulary)) if rows else set()
        for speaker, *ends in rows:
            if vocabulary.isdisjoint(ends):
                links[speaker].join(ends)
        return {speaker: partition.sets() for speaker, partition in links.items()}

    def _reasoners(self, speakers: Collection[str]) -> list[str]:
        """The speakers for which rules may merge more than their links do.

        A speaker's first merge also shows among everybody's facts, before anything is merged.
        """
        engine, said = self._engine(speakers)
        engine.saturate(said)
        groups = [f"SELECT [s, o] AS members, 1 AS least FROM known WHERE p = {SAME_AS_ID} AND s != o"]
        groups += [f"SELECT members, 2 FROM ({query})" for _, query in equality.key_groups(engine)]
        mentions = f"SELECT DISTINCT speaker, {ENDS} AS id FROM evidence WHERE p != {SAME_AS_ID}"
        if not all(clause.is_copy for clause in self.program.clauses):
            return sorted(speakers) if scalar(self.cursor, f"SELECT 1 FROM ({union(groups)}) LIMIT 1") else []
        return column(
            self.cursor,
            f"""WITH numbered AS MATERIALIZED (SELECT *, row_number() OVER () AS number FROM ({union(groups)})),
            counts AS (
                SELECT speaker, number, least, count(*) AS own
                FROM (SELECT number, least, unnest(members) AS id FROM numbered) JOIN ({mentions}) USING (id)
                GROUP BY ALL)
            SELECT DISTINCT speaker FROM counts
            WHERE own >= least OR number IN (SELECT number FROM counts WHERE speaker = '{OPERATOR}')""",
        )

    def _merge_across_sites(self, speakers: Collection[str]) -> None:
        """Starting from `pairs`, merge what follows from several sites' facts, where that does no harm."""
        cursor = self.cursor
        engine, said = self._engine(speakers)
        equality.admit_merged(engine, said)
        while equality.find_pairs(engine):
            groups = column(cursor, "SELECT list_append(list(b), a) FROM pairs GROUP BY a, reason")
            self._find_owners(name for names in groups for name in names)
            self.resolver.add([Claim(None, names) for names in groups])
            believed = defaultdict(list)
            for name in {name for names in groups for name in names}:
                believed[self.resolver.things.find(name)].append(name)
            if not self._keep_pairs(believed.values()):
                break
            equality.merge_pairs(engine)

    def _keep_pairs(self, groups: Iterable[list[int]]) -> int:
        pairs = [(names[0], name) for names in groups for name in names[1:]]
        return keep(self.cursor, "pairs", f"FROM {number_table(pairs, ['a', 'b'])}")

    def _find_owners(self, names: Iterable[int]) -> None:
        """An IRI belongs to its host if the store has a document from there, or else to the operator if a loaded
        file describes it. A blank node belongs to the site of its document.
        """
        query = f"""SELECT id, any_value(term), min(speaker) FROM terms
            LEFT JOIN (SELECT speaker, {ENDS} AS id FROM evidence) USING (id)
            WHERE {among("id", set(names) - self.owners.keys())} GROUP BY id"""
        unclaimed = []
        for name, term, speaker in self.cursor.execute(query).fetchall():
            host = self.hosts[name] = "" if is_blank(term) else site_of(plain(term))
            if is_blank(term) and speaker is not None:
                self.owners[name] = speaker
            elif host and host in self._sites:
                self.owners[name] = host
            else:
                unclaimed.append(name)
        if unclaimed:
            query = f"SELECT DISTINCT s FROM {self.spoken} WHERE speaker = '{OPERATOR}' AND {among('s', unclaimed)}"
            self.owners |= dict.fromkeys(column(self.cursor, query), OPERATOR)

    @cached_property
    def _sites(self) -> set[str]:
        return set(column(self.cursor, "SELECT DISTINCT site FROM sites"))

    def _is_modest(self, claim: Claim) -> bool:
        if claim.speaker == OPERATOR or not 0 < self.settings.site_budget * NAMES_PER_BUDGET < len(
            claim.names
        ):
            return True
        # Names on other sites are left to the resolver, which says whose things they are.
        mine = [name for name in claim.names if self.owners.get(name, claim.speaker) == claim.speaker]
        sites = {self.owners[name] for name in claim.names if name in self.owners}
        if len(mine) + len(sites) <= self.settings.site_budget * NAMES_PER_BUDGET:
            return True
        self.resolver.refusals.update(Refusal(name, claim.speaker, None, name) for name in claim.names)
        return False
