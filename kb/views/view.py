"""A perspective's facts at one moment, as SQL relations.

Every column is a BIGINT from `kb.model.terms.term_id` unless it says otherwise; an odd id is a literal.

| relation | holds |
| --- | --- |
| `facts(s, p, o)` | each stated or inferred triple once, under every name of the things in it |
| `merged(s, p, o)` | the same, with things that are `owl:sameAs` each other under their representative only |
| `by_subject(s, p, o)` | the rows of `merged`, stored so that those of a few subjects are quick to find |
| `about('table')` | the rows of `merged` whose subjects are a table's `s`; quick for many, if they are new |
| `same(id, representative)` | every name of a thing that has several, the representative included |
| `stated(s, p, o, source)` | what documents say; `source` is the id of the document's URL as an IRI |
| `stated_in('table')` | what a table's `source`s state, with each fact's `position`; not what joins a page's keys |
| `repeats(s, p, o, source, position)` | the whole of each list that holds a value more than once |
| `stated_about('table')` | the rows of `stated` whose subjects are a table's `id`; quick for many, if they are new |
| `sources(source, url, site, canonical)` | the documents of the admitted sites; `canonical` may be empty |
| `terms(id, term, kind, text, number, value)` | one row for each id; it may hold more than the view uses |
| `terms_of('table')` | the rows of `terms` with a table's `id`; quick for many, if they are new |

In `terms`, `term` (VARCHAR) is the N-Triples form and `text` (VARCHAR) is `kb.model.terms.plain` of it.
`kind` (TINYINT) and `number` (DOUBLE) are those of `kb.model.values.LiteralValue`, and `value` is the id of its
canonical form. The macros `term_id(term)` and `string_term(text)` compute an id and a simple literal.
"""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING

from kb.model.digests import digest
from kb.model.errors import LimitError
from kb.model.terms import Term, term_id
from kb.ontology.catalogue import Catalogue
from kb.perspectives.naming import Naming
from kb.perspectives.perspective import Choice, Perspective
from kb.reasoning.sql import Cursor, among, time_limit
from kb.record.position import Position
from kb.views.feed import Changes
from kb.views.folder import NAMES
from kb.views.inferred import Inferred, by_subject, holding
from kb.views.stated import Stated

if TYPE_CHECKING:
    from kb.views.selection import FactSelection

_IDS = "query_table(ids)"


def _select(perspective: Perspective, stated: Stated) -> "FactSelection":
    from kb.views.selection import FactSelection

    return FactSelection(perspective, stated)


class View:
    """It never changes, and any number of threads may use it. Without `inferred`, it has stated facts only.

    `version` differs between any two views that may differ in content; `position` is how far into the
    record's log this one reaches. `mark` names this generation of the perspective, for `changes_since`.
    The ontologies of a view with `inferred` are not compiled until they are asked for.
    `names_file` is where the names that queries may use are kept for the next command.
    """

    def __init__(
        self,
        choice: Choice,
        stated: Stated,
        inferred: Inferred | None,
        perspective: Callable[[Stated], Perspective],
        names_file: str = "",
    ) -> None:
        self._names_file = names_file
        self.made = time.monotonic()
        self.generation = stated
        self.inferred = inferred
        self.position = stated.position
        # Its naming shares these, and must not refer to the view: that is freed at once, to let go of its files.
        self._perspective = made = cache(partial(perspective, stated))
        self._selection = cache(lambda: _select(made(), stated))
        self.files = [*stated.files, *(inferred.files if inferred else ())]
        self.version = digest((stated.position, choice, inferred and inferred.manifest["mark"]))
        self.mark: str = inferred.manifest["mark"] if inferred else self.version
        selection = inferred.manifest["selection"] if inferred else self._selection().as_json()
        admitted = stated.relation("sources")
        if choice.only_sites or choice.except_sites:
            admitted += f" WHERE source IN ({selection['sources']})"
        relations = {
            "stated": selection["query"],
            "repeats": f"FROM {stated.relation('repeats')}",
            "sources": f"SELECT source, url, site, canonical FROM {admitted}",
        }
        if inferred:
            merged, same = inferred.merged(), inferred.tiers.latest("same")
            facts = merged
            if inferred.manifest["merges"]:
                from kb.reasoning.equality import under_every_name

                facts = under_every_name(f"({merged})", same)
            near = inferred.merged(partial(holding, _IDS))
            relations |= {
                "terms": inferred.terms(),
                "same": f"FROM {same}",
                "by_subject": inferred.merged(by_subject),
            }
        else:
            merged = facts = near = relations["by_subject"] = (
                f"SELECT DISTINCT s, p, o FROM ({selection['query']})"
            )
            relations["terms"] = f"FROM {stated.relation('terms')}"
            relations["same"] = "SELECT 0::BIGINT AS id, 0::BIGINT AS representative WHERE false"
        # Materialised, so that the optimiser does not put a caller's joins before these.
        for name, query in {
            "about(ids)": f"FROM ({near}) SEMI JOIN {_IDS} USING (s)",
            "stated_in(ids)": stated.from_sources(selection["ordered"], _IDS),
            "stated_about(ids)": stated.about(selection["query"], _IDS),
            "terms_of(ids)": inferred.terms(_IDS) if inferred else stated.terms_with(ids=_IDS),
        }.items():
            relations[name] = f"WITH found AS MATERIALIZED ({query}) FROM found"
        self._schema = stated.database.schema(relations | {"merged": merged, "facts": facts})

    @property
    def perspective(self) -> Perspective:
        return self._perspective()

    @property
    def catalogue(self) -> Catalogue:
        return self.perspective.catalogue

    @cached_property
    def naming(self) -> Naming:
        selection = self._selection
        naming = Naming(self._perspective, lambda: selection().uses)
        if self._names_file:
            folder = self.generation.database.folder
            if (kept := folder.read(self._names_file, NAMES)) and kept["version"] == self.version:
                naming.restore(kept)
            else:
                with suppress(OSError):
                    folder.write(self._names_file, naming.as_json() | {"version": self.version}, NAMES)
        return naming

    def is_at(self, position: Position) -> bool:
        return self.position == self.generation.reached == position

    def is_whole(self) -> bool:
        return self.generation.database.are_whole(self.files)

    @cached_property
    def prefixes(self) -> dict[str, str]:
        return self.naming.prefixes

    def changes_since(self, mark: str) -> Changes | None:
        """What differs from the generation with another mark, in any process. None: take all as changed."""
        return self.inferred.feed.between(mark, self.mark) if self.inferred else None

    def check_term(self, term: Term) -> str | None:
        return self.naming.check_term(term)

    @contextmanager
    def cursor(self, timeout: float | None = None) -> Iterator[Cursor]:
        """A connection of the caller's own. After `timeout` seconds its work is stopped with a LimitError."""

        def failure() -> LimitError:
            return LimitError(f"The query was stopped after {timeout:g} s (the setting query_timeout).")

        with (
            self.generation.database.cursor(self._schema, self.files) as cursor,
            time_limit(cursor, timeout, failure),
        ):
            yield cursor

    def terms_of(self, ids: Iterable[int]) -> dict[int, Term]:
        with self.cursor() as cursor:
            return dict(
                cursor.execute(f"SELECT id, term FROM terms WHERE {among('id', set(ids))}").fetchall()
            )

    def names_of(self, term: Term) -> list[Term]:
        """Every name of a thing, its representative first."""
        with self.cursor() as cursor:
            rows = cursor.execute(f"""
                SELECT term FROM same JOIN terms USING (id)
                WHERE representative = (SELECT representative FROM same WHERE id = {term_id(term)})
                ORDER BY id != representative, term""").fetchall()
        return [name for (name,) in rows] or [term]
