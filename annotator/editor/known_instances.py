"""What the store knows of the things that a page mentions."""

import re
from collections.abc import Collection
from typing import Any, NamedTuple

import pyarrow as pa

from annotator.editor.vocabulary import NAMES
from kb.model.namespaces import RDFS, SAME_AS, TYPE, is_built_in
from kb.model.terms import Term, Triple, is_literal, local_name, term_id
from kb.reasoning.sql import among
from kb.views.view import View

_TIMEOUT = 10
_LONGEST_NAME = 7
_MOST_WORDS = 20_000
_MOST_NEIGHBOURS = 2000
_WORDS_IN_SQL = r"trim(regexp_replace(lower(name), '[^\pL\pN]+', ' ', 'g'))"


class Thing(NamedTuple):
    term: Term
    name: str
    types: list[Term]


class KnownThings:
    """The instances that have a key and a name. `view` holds stated facts."""

    def __init__(self, view: View) -> None:
        self._view = view
        naming = [RDFS("label"), *(term for term in view.naming.arities if local_name(term) in NAMES)]
        self._named = f"""
            SELECT s, text AS name FROM stated JOIN terms ON id = o
            WHERE {among("p", list(map(term_id, naming)))} AND o % 2 = 1"""

    def _things(
        self, condition: str, order: str, limit: int, values: list[Any], phrases: Collection[str] = ()
    ) -> list[Thing]:
        # The first Arrow table loads further libraries, which must not count as the query's time.
        table = pa.table({"phrase": pa.array(phrases, pa.string())}) if phrases else None
        with self._view.cursor(_TIMEOUT) as cursor:
            if table:
                cursor.register("phrases", table)
            rows = cursor.execute(
                f"""SELECT s, term, arg_min(name, length(name)) AS shortest FROM ({self._named}) JOIN terms ON id = s
                WHERE {condition} AND term LIKE '<%' GROUP BY s, term ORDER BY {order}, term LIMIT {4 * limit}""",
                values,
            ).fetchall()
            typed = cursor.execute(f"""
                SELECT s, list(DISTINCT term ORDER BY term) FROM stated JOIN terms ON id = o
                WHERE p = {term_id(TYPE)} AND {among("s", [row[0] for row in rows])} GROUP BY s""").fetchall()
        types, definitions = dict(typed), self._view.catalogue.definitions
        things = [
            Thing(term, name, types.get(number, []))
            for number, term, name in rows
            if term not in self._view.naming.arities
            or (term in definitions and definitions[term].kind == "individual")
        ]
        return [thing for thing in things if not thing.types or not all(map(is_built_in, thing.types))][
            :limit
        ]

    def completing(self, text: str, limit: int = 20) -> list[Thing]:
        """Those with the text in their name, or in their key if it looks like part of one."""
        in_key = " OR contains(lower(term), lower($1))" if re.search("[/#:]", text) else ""
        order = "NOT starts_with(lower(shortest), lower($1)), length(shortest)"
        return self._things(f"(contains(lower(name), lower($1)){in_key})", order, limit, [text])

    def with_keys(self, terms: Collection[Term]) -> list[Thing]:
        return (
            self._things(among("s", list(map(term_id, terms))), "shortest", len(terms), []) if terms else []
        )

    def named_in(self, text: str, limit: int = 50) -> list[Thing]:
        """Those whose whole name occurs in the text, longest first."""
        words = re.findall(r"[^\W_]+", text.lower())[:_MOST_WORDS]
        phrases = {
            " ".join(words[start : start + size])
            for start in range(len(words))
            for size in range(1, _LONGEST_NAME + 1)
        }
        condition = f"length(name) BETWEEN 4 AND 100 AND {_WORDS_IN_SQL} IN (FROM phrases)"
        return self._things(condition, "-length(shortest)", limit, [], sorted(phrases)) if phrases else []

    def around(self, terms: Collection[Term], except_sources: Collection[str]) -> list[Triple]:
        """Stated facts within two steps of some things, nearest first, up to a limit."""
        elsewhere = f"NOT {among('source', [term_id(f'<{url}>') for url in except_sources])}"
        found: dict[Triple, None] = {}
        reached = set(terms)
        with self._view.cursor(_TIMEOUT) as cursor:
            for _ in range(2):
                ids = list(map(term_id, reached))
                rows = cursor.execute(f"""
                    SELECT s, p, o FROM stated WHERE {elsewhere}
                    AND ({among("s", ids)} OR (p != {term_id(TYPE)} AND {among("o", ids)}))
                    ORDER BY NOT {among("s", ids)}, s, p, o LIMIT {_MOST_NEIGHBOURS}""").fetchall()
                names = self._view.terms_of(number for row in rows for number in row)
                for subject, predicate, value in ((names[s], names[p], names[o]) for s, p, o in rows):
                    if not is_literal(subject) and (
                        predicate in (TYPE, SAME_AS) or not is_built_in(predicate)
                    ):
                        found[subject, predicate, value] = None
                        reached.update(
                            [subject] if predicate == TYPE or is_literal(value) else [subject, value]
                        )
        return list(found)
