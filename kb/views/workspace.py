"""The temporary tables in which a generation of a perspective is worked out, and saving them."""

from collections.abc import Collection, Iterable
from functools import cached_property

from kb.model.digests import digest
from kb.model.document import join_ntriples
from kb.model.namespaces import SAME_AS, TYPE
from kb.model.terms import term_id
from kb.perspectives.perspective import Perspective
from kb.reasoning import dictionary
from kb.reasoning.budgets import Risks
from kb.reasoning.encoding import encode
from kb.reasoning.engine import Engine
from kb.reasoning.equality import under_representatives
from kb.reasoning.identity import Identity
from kb.reasoning.lending import lent
from kb.reasoning.program import Clause, Program
from kb.reasoning.slices import Slices
from kb.reasoning.sql import KEY, NO_FACTS, Cursor, column, id_table, keep, number_table, quote, scalar
from kb.settings import KnowledgeSettings
from kb.views.folder import Manifest
from kb.views.inferred import SMALL, write_facts
from kb.views.selection import FactSelection
from kb.views.standing import Standing
from kb.views.stated import Stated
from kb.views.tiers import Segment, count_rows


def clause_id(clause: Clause) -> int:
    return term_id(repr((clause.head, clause.body, clause.tests)))


def crawled_sites(stated: Stated) -> str:
    return f"SELECT site FROM {stated.relation('sources')} WHERE NOT trusted"


class Workspace:
    """Its tables are named as in `inferred.WHOLE`. `spoken` is the relation of all facts that reasoning starts from."""

    def __init__(
        self,
        cursor: Cursor,
        stated: Stated,
        perspective: Perspective,
        selection: FactSelection,
        settings: KnowledgeSettings,
    ) -> None:
        self.cursor = cursor
        self.stated = stated
        self.perspective = perspective
        self.selection = selection
        self.settings = settings
        self.spoken = f"(SELECT s, p, o, speaker FROM ({selection.spoken}) UNION ALL FROM given)"
        self.lost_keys: Collection[int] = ()
        """The keys of facts that have just gone, whose consequences must still be found."""
        cursor.execute(f"""
            CREATE TEMP TABLE made ({dictionary.TERM_COLUMNS});
            CREATE TEMP VIEW sites AS {crawled_sites(stated)};
            CREATE TEMP VIEW terms AS {stated.terms_with("made")};
            CREATE TEMP VIEW digests AS {dictionary.digests_in(*stated.tiers.tables("terms"), "made")}""")

    def encode_given(self) -> None:
        """Keep the ontologies' facts as `given`. Their terms, and the rules' constants, go to `made` unless known."""
        cursor, triples = self.cursor, self.perspective.given_triples()
        constants = [(TYPE, SAME_AS, term) for term in self.perspective.program.constants | {TYPE}]
        blocks = [join_ntriples(block) for block in (constants, *triples.values())]
        facts, terms = encode(cursor, blocks, block=range(len(blocks)))
        speakers = f"[{', '.join(map(quote, triples))}]"
        with lent(cursor, "new_facts", facts), lent(cursor, "encoded", terms):
            keep(
                cursor,
                "given",
                f"SELECT DISTINCT s, p, o, {speakers}[block] AS speaker FROM new_facts WHERE block > 0",
            )
            keep(cursor, "given_terms", "FROM encoded")
        dictionary.keep_unknown(cursor, "new_terms", "given_terms", "digests")
        dictionary.describe(cursor, "new_terms", "made")

    @cached_property
    def _slices(self) -> Slices:
        given = column(self.cursor, f"SELECT DISTINCT {KEY} FROM given")
        return Slices(self.perspective.program, [*self.selection.keys, *given, *self.lost_keys])

    @cached_property
    def risks(self) -> Risks:
        return Risks(self._slices, self.identity(self._slices.program).keys, self.settings)

    def identity(self, program: Program) -> Identity:
        slices = self._slices if program is self._slices.program else Slices(program, self._slices.stated)
        return Identity(slices, self.settings)

    def starting_facts(self, standing: Standing) -> str:
        """The relation `(s, p, o)` of the facts that the rules are applied to."""
        if standing.inert:
            return f"(SELECT s, p, o FROM {standing.active(self.spoken)})"
        return f"(SELECT s, p, o FROM ({self.selection.query}) UNION ALL SELECT s, p, o FROM given)"

    def keep_clauses(self, program: Program) -> None:
        rows = {(clause_id(clause), clause.head_key) for clause in program.clauses}
        keep(self.cursor, "clauses", f"FROM {number_table(rows, ['id', 'key'])}")

    def keep_inert(self, engine: Engine, standing: Standing) -> None:
        facts = (
            under_representatives(f"(FROM {self.spoken} WHERE {standing.inert})")
            if standing.inert
            else NO_FACTS
        )
        if count := keep(self.cursor, "inert", f"SELECT DISTINCT * FROM ({facts})"):
            known = engine.known_like("inert", count)
            keep(self.cursor, "inert", f"FROM inert ANTI JOIN ({known}) USING (s, p, o)")

    def save(self, engine: Engine, added: str, removed: str, count: int, tables: Iterable[str]) -> Segment:
        """Write a segment of about `count` facts, with some of the tables that are kept whole."""
        cursor = self.cursor
        queries = {table: f"FROM {table}" for table in tables}
        queries["present"] = f"FROM {id_table(engine.present, 'key')}"
        with self.stated.database.new_file(cursor, "facts", count < SMALL) as segment:
            name = segment["name"]
            write_facts(cursor, segment, added, removed)
            cursor.execute(
                "; ".join(f"CREATE TABLE {name}.{table} AS {query}" for table, query in queries.items())
            )
            segment["rows"] |= count_rows(cursor, name, list(queries))
        return segment

    def program_fingerprint(self, program: Program) -> str:
        whole = self.perspective.program
        aside = (
            ()
            if program is whole
            else sorted(set(map(clause_id, whole.clauses)) - set(map(clause_id, program.clauses)))
        )
        return digest((self.perspective.fingerprint, aside))

    def summary(self, engine: Engine, standing: Standing) -> Manifest:
        return {
            "size": engine.size,
            "merges": scalar(self.cursor, "SELECT count(*) FROM same"),
            "standing": standing.as_json(),
            "program": self.program_fingerprint(engine.program),
        }
