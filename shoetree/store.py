"""The public face of a store."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

from kb.knowledge import KnowledgeBase
from kb.model.errors import UsageError
from kb.model.problems import Problem
from kb.ontology.catalogue import WEB
from kb.perspectives.perspective import Choice
from kb.settings import KnowledgeSettings
from kb.views.damage import again_if_damaged
from shoetree.answers import Answers
from shoetree.settings import DEFAULT_STORE, read_settings
from shoetree.shadowing import require_packages

if TYPE_CHECKING:
    import rdflib

    from crawler.summary import CrawlReport
    from kb.query.proofs.prover import Proof
    from shoetree.things import Things
    from workers.loading.load import LoadReport

T = TypeVar("T")
Location = str | os.PathLike[str]


def _several(items: Location | Iterable[Location]) -> tuple[str, ...]:
    listed = [items] if isinstance(items, str | os.PathLike) else items
    return tuple(os.fspath(item) for item in listed)


class Store:
    """Documents, and what follows from them. Threads and processes may use one store at the same time.

    Get one from `shoetree.open`. Any method may raise `StoreError` if the store cannot be read, and any that
    reasons may raise `LimitError`. The attribute `knowledge` is internal, and may change in any release.
    """

    def __init__(self, path: Location | None = None, *, create: bool = True) -> None:
        self.path = Path(path or os.environ.get("SHOETREE_STORE") or DEFAULT_STORE)
        self.knowledge = KnowledgeBase(self.path, self.settings(KnowledgeSettings), create)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Let go of the store's files and connections."""
        self.knowledge.close()

    def settings(self, group: type[T]) -> T:
        """One group of settings, as the environment and the store's `shoetree.toml` give them."""
        return read_settings(group, self.path)

    def load(
        self,
        paths: Location | Iterable[Location],
        base: str | None = None,
        *,
        fetch: bool = False,
        keep_sources: bool = False,
        progress: "Callable[[LoadReport], None] | None" = None,
    ) -> "LoadReport":
        """Read files, folders and WARC archives. Each document replaces any earlier one with its URL.

        Args:
            paths: One path or several.
            base: The URL of the file, or of the folder's root. By default a document's URL is its `file:`
                URL.
            fetch: Also fetch the ontologies and JSON-LD contexts that the documents use.
            keep_sources: Store each graph of an N-Quads file as the page that it names.
            progress: Is called now and then with the report so far.

        Returns:
            A report with `documents`, `facts` and `problems`. Its `failures` names the files that could not
            be read.

        Raises:
            ShoetreeError: A path does not exist, or `base` does not suit the paths.
            StoreError: The store cannot be written to.
        """
        require_packages("crawler" if fetch else "workers")
        from workers.loading.load import load, recount
        from workers.settings import IngestSettings

        record, ingest = self.knowledge.record, self.settings(IngestSettings)
        report = load(
            record, _several(paths), base=base, settings=ingest, progress=progress, keep_sources=keep_sources
        )
        if fetch and report.urls:
            from crawler.engine.run import fetch_vocabularies
            from crawler.settings import CrawlSettings

            fetch_vocabularies(record, report.urls, settings=self.settings(CrawlSettings), ingest=ingest)
            recount(record, report)
        record.checkpoint()
        return report

    def crawl(self, urls: str | Iterable[str], **options: Any) -> "CrawlReport":
        """Crawl from some URLs, or go on with an interrupted crawl that had the same URLs and scope.

        Args:
            urls: One URL or several to start from.
            options: Those of `shoetree crawl`, such as `depth=2`, `max_pages=100`, `delay=1.0`,
                `allow=[prefix]` and `refresh=True`.

        Returns:
            A report with the crawl's `state` and `counts`. A page that fails is counted there, and raises
            nothing.

        Raises:
            UsageError: A URL or an option's value makes no sense.
            StoreError: The store cannot be written to.
        """
        require_packages("crawler")
        from crawler.engine.run import crawl
        from crawler.policy.plan import Plan
        from crawler.settings import CrawlSettings
        from workers.settings import IngestSettings

        plan = Plan(_several(urls), **options)
        settings, ingest = self.settings(CrawlSettings), self.settings(IngestSettings)
        report = crawl(self.knowledge.record, plan, settings=settings, ingest=ingest)
        self.knowledge.record.checkpoint()
        return report

    def forget(self, target: Location) -> int:
        """Remove documents, and all that followed from them.

        Args:
            target: A document's URL, a path that was loaded, or a site such as `example.org`.

        Returns:
            How many documents were removed.

        Raises:
            StoreError: The store cannot be written to.
        """
        require_packages("crawler")
        from crawler.frontier.forget import forget
        from workers.settings import IngestSettings

        return forget(
            self.knowledge.record, os.fspath(target), settings=self.settings(IngestSettings)
        ).removed

    @again_if_damaged
    def query(
        self,
        text: str,
        perspective: str = WEB,
        *,
        stated: bool = False,
        timeout: float | None = None,
        base: str | None = None,
    ) -> Answers:
        """Answer a query, with everything that follows in a perspective.

        Args:
            text: SPARQL, or atoms such as `Person(?x), name(?x, ?n)`.
            perspective: An ontology or a named perspective; `web` holds every fact.
            stated: Leave inference out.
            timeout: Seconds allowed, or 0 for no limit; by default the setting `query_timeout`.
            base: The IRI that relative IRIs in SPARQL are resolved against.

        Raises:
            QueryError: The query is malformed, or uses a name that the perspective lacks.
            LimitError: The query took too long, or its answer is too large.
            ShoetreeError: There is no such perspective.
        """
        from kb.query.answering import answer

        timeout = self.knowledge.settings.query_timeout if timeout is None else timeout
        return Answers(answer(self.knowledge.view(perspective, stated), text, timeout, base))

    @again_if_damaged
    def search(
        self,
        words: str,
        perspective: str = WEB,
        *,
        type: str | None = None,
        limit: int = 20,
        offset: int = 0,
        keywords: bool = False,
    ) -> dict[str, Any]:
        """Find things by words, as the search page does.

        Args:
            words: What would be typed into the search box.
            perspective: An ontology or a named perspective; `web` holds every fact.
            type: Only things of this class.
            limit: The most hits to give.
            offset: How many hits to skip.
            keywords: Take every word as a keyword, and none as a class or a filter.

        Returns:
            `{"total", "hits": [{"id", "label", "types", "sources", "fields"}]}`, as `shoetree search --format json`
            prints it. A question that asks for a number also gets `answer`.

        Raises:
            UsageError: `limit` or `offset` is negative.
            ShoetreeError: There is no such perspective or class, or the search server is down.
        """
        from shoetree.searching import search

        return search(self, words, perspective, type, limit, offset=offset, keywords=keywords)

    @again_if_damaged
    def things(self, question: str = "", type: str | None = None, perspective: str = WEB) -> "Things":
        """Every thing that `search` counts, with typed fields: iterate over them, or make a data frame.

        A warning says so if a part of the question was not applied, or if currencies were converted.

        Args:
            question: What would be typed into the search box; by default, every thing.
            type: Only things of this class.
            perspective: An ontology or a named perspective; `web` holds every fact.

        Raises:
            ShoetreeError: There is no such perspective or class.
        """
        from shoetree.searching import things

        found = things(self, question, perspective, type)
        for note in found.notes:
            warnings.warn(note, stacklevel=3)
        return found

    @again_if_damaged
    def explain(self, atom: str, perspective: str = WEB) -> "Proof | None":
        """Prove a fact, down to the pages that it rests on.

        Args:
            atom: A fact such as `Person(<https://example.org/ann>)`. With variables, one answer is proved.
            perspective: An ontology or a named perspective; `web` holds every fact.

        Returns:
            The proof, or None if the fact does not hold.

        Raises:
            QueryError: The atom is malformed, or uses a name that the perspective lacks.
            LimitError: The search for a proof was given up.
        """
        from kb.query.proofs.prover import explain

        return explain(self.knowledge.view(perspective), atom, self.knowledge.settings.query_timeout)

    @again_if_damaged
    def check(
        self,
        source: Location | Iterable[Location] | None = None,
        perspective: str = WEB,
        *,
        profile: str | None = None,
        shapes: Location | Iterable[Location] = (),
        stated: bool = False,
    ) -> list[Problem]:
        """Find what is wrong with structured data.

        Args:
            source: Files, folders or URLs, which are read against the store's ontologies and not stored. By
                default the whole store is checked.
            perspective: An ontology or a named perspective; `web` holds every fact.
            profile: Built-in requirements to check too, such as `rich-results`.
            shapes: SHACL files to validate with.
            stated: Validate the stated facts only, without inference.

        Raises:
            ShoetreeError: A source or a file of shapes cannot be read, or there is no such perspective or
                profile.
        """
        require_packages("workers")
        from shoetree.checking import check

        return check(self.knowledge, source, perspective, profile=profile, shapes=shapes, stated=stated)

    @again_if_damaged
    def export(
        self,
        format: str = "nquads",
        perspective: str = WEB,
        *,
        inferred: bool = False,
        type: str | None = None,
        columns: Sequence[str] = (),
        coerce: bool = False,
    ) -> str:
        """A perspective's facts as text; or with `type`, one flat table of a class's things.

        Args:
            format: `nquads`, `ntriples`, `turtle`, `jsonld`, `rdfxml` or `shoe`; for a table, `csv` or
                `jsonl`.
            perspective: An ontology or a named perspective; `web` holds every fact.
            inferred: Add what follows from the stated facts. A table has stated values only.
            type: The class of a table's things, such as `Product`.
            columns: The table's columns, such as `name` and `offers.price`; by default the 200 fullest.
            coerce: Give each column the type of most of its values, and leave the others out.

        Raises:
            UsageError: The format is unknown or does not suit `type`, or a column is no path of properties.
            QueryError: The perspective has no such class.
        """
        if format == "parquet":
            raise UsageError("Parquet is not text. Use export_blocks, or table.")
        blocks = self.export_blocks(
            format, perspective, inferred=inferred, type=type, columns=columns, coerce=coerce
        )
        return b"".join(blocks).decode()

    def export_blocks(
        self,
        format: str,
        perspective: str = WEB,
        *,
        inferred: bool = False,
        warn: Callable[[str], None] | None = None,
        type: str | None = None,
        columns: Sequence[str] = (),
        coerce: bool = False,
    ) -> Iterator[bytes]:
        """As `export`, in pieces of bytes, so that large N-Quads need not fit in memory.

        Args:
            format: One of those of `export`; for a table also `parquet`.
            warn: Is told of what the format leaves out.

        Raises:
            UsageError: As for `export`, but perhaps only at the first piece.
        """
        require_packages("workers")
        from shoetree.exporting import export, export_table

        if type or columns or format in ("csv", "jsonl", "parquet"):
            return export_table(self.knowledge, perspective, type, _several(columns), coerce, format, warn)
        return export(self.knowledge.view(perspective, stated=not inferred), format, warn)

    @again_if_damaged
    def table(
        self, type: str, perspective: str = WEB, *, columns: Sequence[str] = (), coerce: bool = False
    ) -> Any:
        """The things of a class as a `pyarrow.Table`, one in each row, with a column for each path of properties.

        A column is a list if any thing has several values for it.

        Args:
            type: A class, such as `Product`. Things of its subclasses are included.
            perspective: An ontology or a named perspective; `web` holds every fact.
            columns: The table's columns, such as `name` and `offers.price`; by default the 200 fullest.
            coerce: Give each column the type of most of its values, and leave the others out.

        Raises:
            QueryError: The perspective has no such class.
            UsageError: A column is no path of properties.
        """
        require_packages("workers")
        from shoetree.tables.flat import FlatTable

        return FlatTable(self.knowledge, perspective, type, _several(columns), warnings.warn, coerce).arrow()

    def graph(self, perspective: str = WEB, *, stated: bool = False) -> "rdflib.Graph":
        """A perspective as it is now, as a read-only rdflib graph.

        Args:
            perspective: An ontology or a named perspective; `web` holds every fact.
            stated: Leave inference out.

        Raises:
            ShoetreeError: There is no such perspective.
        """
        from kb.query.rdflib_graph import as_graph

        return as_graph(self.knowledge.view(perspective, stated))

    def perspectives(self) -> list[dict[str, Any]]:
        """`web`, the named perspectives, and the ontologies."""
        from kb.perspectives.listing import list_perspectives

        return list_perspectives(self.knowledge.named_perspectives(), self.knowledge.catalogue())

    def add_perspective(
        self,
        name: str,
        ontologies: str | Iterable[str] = (),
        *,
        only_sites: str | Iterable[str] = (),
        except_sites: str | Iterable[str] = (),
    ) -> None:
        """Name a perspective, in place of any that had the name.

        Args:
            name: Letters, digits, `.`, `_` and `-`.
            ontologies: The ontologies to reason with; all, if none are given.
            only_sites: Count only what these sites say.
            except_sites: Count nothing that these sites say.

        Raises:
            UsageError: The name is malformed or is an ontology's, or a site is malformed.
            ShoetreeError: There is no such ontology.
        """
        self.knowledge.add_perspective(
            name, Choice(*(_several(items) for items in (ontologies, only_sites, except_sites)))
        )

    def remove_perspective(self, name: str) -> None:
        """Remove a named perspective.

        Args:
            name: The name that `add_perspective` gave it.

        Raises:
            StoreError: No perspective has that name.
        """
        self.knowledge.remove_perspective(name)

    def status(self) -> dict[str, Any]:
        """The counts of `documents`, `facts` and `sites`, and the state of any servers."""
        require_packages("workers")
        from shoetree.status import status_of

        return status_of(self)
