"""`shoetree index`."""

import time
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

import typer

from kb.model.errors import ShoetreeError, UsageError
from shoetree.cli.options import DEFAULT_STORE_PATH, StoreOption
from shoetree.cli.terminal import counted, one_line, say, warn

if TYPE_CHECKING:
    from kb.search.serving.searchers import Searchers

_PROGRESS_SECONDS = 10


def index(
    perspectives: Annotated[
        list[str] | None,
        typer.Option(
            "--perspective", "-p", metavar="P", help="The one to index, if not web; may be repeated."
        ),
    ] = None,
    follow: Annotated[
        bool, typer.Option("--follow", help="Stay, and index each change as it comes.")
    ] = False,
    check: Annotated[
        bool, typer.Option("--check", help="Index nothing; succeed if an `index --follow` is at work.")
    ] = False,
    store: StoreOption = DEFAULT_STORE_PATH,
) -> None:
    """Bring the search index up to date, so that no search has to."""
    import shoetree

    if follow and check:
        raise UsageError("Give --follow or --check, not both.")
    with shoetree.open(store, create=follow) as opened:
        action = _follow if follow else _check if check else _update
        action(opened.knowledge.searchers, perspectives or ["web"])


def _update(searchers: "Searchers", names: list[str]) -> None:
    from kb.text.conditions import EVERYTHING
    from shoetree.cli.progress import live_line

    for name in names:
        with live_line() as show:
            searchers.on_progress = lambda line: show(lambda: line)
            count = searchers.update(name).count(EVERYTHING)
        say(f"The index of {one_line(name)} is up to date, with {counted(count, 'thing')}.")


def _follow(searchers: "Searchers", names: list[str]) -> None:
    from shoetree.cli.progress import terminate_as_interrupt

    with suppress(KeyboardInterrupt), terminate_as_interrupt():
        searchers.start(*names, is_service=True)
        warn(f"Following the record for the index of {', '.join(map(one_line, names))}. Ctrl-C stops it.")
        while supervisor := searchers.supervisor:
            time.sleep(_PROGRESS_SECONDS)
            if supervisor.progress:
                warn(one_line(supervisor.progress))


def _check(searchers: "Searchers", names: list[str]) -> None:
    for name in names:
        if not searchers.has_service(name):
            raise ShoetreeError(f"No `shoetree index --follow` is keeping the index of {one_line(name)}.")
        say(f"An indexer is keeping the index of {one_line(name)}.")


def register(app: typer.Typer) -> None:
    app.command()(index)
