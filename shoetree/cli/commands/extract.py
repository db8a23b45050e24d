"""`shoetree extract`: one document's facts, with no store."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shoetree.cli.terminal import emit, one_line, problem_line, warn

if TYPE_CHECKING:
    from kb.record.documents.entries import Page
    from markup.collector import Contexts
    from shoetree.extraction import Extraction


class Format(StrEnum):
    NQUADS = "nquads"
    TURTLE = "turtle"
    JSONLD = "jsonld"
    JSON = "json"
    NTRIPLES = "ntriples"
    TRIG = "trig"
    RDFXML = "rdfxml"
    THINGS = "things"


def extract(
    source: Annotated[
        str, typer.Argument(metavar="SOURCE", help="A file, an archive, a URL, or - for standard input.")
    ],
    base: Annotated[str | None, typer.Option(metavar="URL", help="The document's URL.")] = None,
    syntax: Annotated[
        list[str] | None,
        typer.Option(metavar="LIST", help="Read only these syntaxes, such as jsonld,microdata,rdfa."),
    ] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Follow the specifications, with no repair.")
    ] = False,
    format: Annotated[
        Format,
        typer.Option(
            case_sensitive=False,
            help="Output format; json gives nested items, and things a line of JSON for each thing.",
        ),
    ] = Format.NQUADS,
    fetch: Annotated[
        bool, typer.Option("--fetch", help="Fetch the JSON-LD contexts that a file names.")
    ] = False,
) -> None:
    """Show the facts in one page or file, or in each page of an archive."""
    from shoetree import extraction
    from shoetree.sources import open_archive, open_source
    from workers.loading.archives import holds_many

    def read(page: "Page", contexts: "Contexts") -> "Extraction":
        return extraction.extract(
            page.body,
            page.url,
            media_type=page.media_type,
            syntaxes=",".join(syntax) if syntax else None,
            strict=strict,
            contexts=contexts,
        )

    def archived() -> Iterator["Extraction"]:
        for opened in open_archive(source, base, fetch=fetch):
            if isinstance(opened, str):
                warn(one_line(f"Error: {opened}"))
                outcome.damaged = True
                continue
            result = read(*opened)
            if all(problem.code != "unknown-format" for problem in result.problems):
                yield result
                outcome.note(result.url, result)

    outcome = _Outcome()
    if source != "-" and holds_many(Path(source)):
        for text in extraction.serialize_all(archived(), format):
            emit(text)
    else:
        result = read(*open_source(source, base, fetch=fetch))
        emit(result.serialize(format))
        outcome.note(source, result)
    if outcome.lacks_context and not fetch and "://" not in source:
        warn("Add --fetch to download the context, or name a copy in the setting local_copies.")
    if outcome.damaged or (outcome.has_errors and not outcome.has_facts):
        raise typer.Exit(1)
    if not outcome.has_facts:
        warn("No structured data was found.")


@dataclass
class _Outcome:
    has_facts: bool = False
    has_errors: bool = False
    lacks_context: bool = False
    damaged: bool = False

    def note(self, name: str, result: "Extraction") -> None:
        self.has_facts |= bool(result.syntaxes)
        for problem in result.problems:
            self.has_errors |= problem.severity == "error"
            self.lacks_context |= problem.code == "context-unavailable"
            if problem.severity != "info":
                warn(problem_line(name, problem, with_code=False))


def register(app: typer.Typer) -> None:
    app.command()(extract)
