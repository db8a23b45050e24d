"""`shoetree things`."""

import sys
from enum import StrEnum
from itertools import islice
from typing import TYPE_CHECKING, Annotated

import typer

from shoetree.cli.options import DEFAULT_STORE_PATH, PerspectiveOption, StoreOption
from shoetree.cli.terminal import counted, emit, one_line, say_table, warn

if TYPE_CHECKING:
    from shoetree.things import Things

_ROWS_AT_ONCE = 2000


class ThingsFormat(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSONL = "jsonl"
    PARQUET = "parquet"


def things(
    question: Annotated[
        list[str] | None, typer.Argument(metavar="QUESTION", help="As for `search`. By default, every thing.")
    ] = None,
    type: Annotated[str | None, typer.Option(metavar="CLASS", help="Only members of this class.")] = None,
    perspective: PerspectiveOption = "web",
    format: Annotated[
        ThingsFormat,
        typer.Option(
            case_sensitive=False, help="A table has the main fields, and the other formats have all."
        ),
    ] = ThingsFormat.TABLE,
    store: StoreOption = DEFAULT_STORE_PATH,
) -> None:
    """Write a row for each product, article, recipe or other thing, with typed fields."""
    import shoetree
    from kb.model.errors import UsageError
    from shoetree import searching
    from shoetree.cli.progress import live_line

    if format == ThingsFormat.PARQUET and sys.stdout.isatty():
        raise UsageError("Parquet is not text. Send it to a file, as in > things.parquet")
    with shoetree.open(store, create=False) as opened:
        with live_line() as show:
            opened.knowledge.searchers.on_progress = lambda line: show(lambda: line)
            found = searching.things(opened, " ".join(question or ()), perspective, type)
        if format == ThingsFormat.TABLE:
            _say_things(found)
        else:
            for block in found.blocks(format):
                emit(block)
    warn(one_line(counted(len(found), "thing") + (f" for {found.reading}." if found.reading else ".")))
    for note in found.notes:
        warn(one_line(note))


def _say_things(found: "Things") -> None:
    """A long table starts again with its header, so that it is not held in memory."""
    names, rows = found._summary()
    while some := list(islice(rows, _ROWS_AT_ONCE)):
        say_table(names, some)


def register(app: typer.Typer) -> None:
    app.command()(things)
