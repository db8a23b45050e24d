"""`shoetree search`."""

from typing import Annotated, Any

import typer

from shoetree.cli.options import (
    DEFAULT_STORE_PATH,
    PerspectiveOption,
    ReportFormat,
    ReportOption,
    StoreOption,
)
from shoetree.cli.terminal import counted, emit_json, one_line, say, warn


def search(
    words: Annotated[list[str] | None, typer.Argument(metavar="WORDS", help="What to look for.")] = None,
    perspective: PerspectiveOption = "web",
    type: Annotated[str | None, typer.Option(metavar="CLASS", help="Only members of this class.")] = None,
    keywords: Annotated[
        bool, typer.Option("--keywords", help="Take no word for the name of a class or property.")
    ] = False,
    limit: Annotated[int, typer.Option(metavar="N", min=0, help="How many results to show.")] = 20,
    offset: Annotated[int, typer.Option(metavar="N", min=0, help="How many results to pass over.")] = 0,
    format: ReportOption = ReportFormat.TEXT,
    store: StoreOption = DEFAULT_STORE_PATH,
) -> None:
    """Find things by words, as the search page does."""
    import shoetree
    from kb.model.errors import UsageError
    from shoetree import searching
    from shoetree.cli.progress import live_line

    if not words and not type:
        raise UsageError("Give some words to look for, or a class with --type.")
    with shoetree.open(store, create=False) as opened, live_line() as show:
        opened.knowledge.searchers.on_progress = lambda line: show(lambda: line)
        text = " ".join(words or ())
        found = searching.search(opened, text, perspective, type, limit, offset=offset, keywords=keywords)
    if format == ReportFormat.JSON:
        emit_json(found)
    else:
        _say_answer(found.get("answer", {}))
        _say_results(found, offset)


def _at_a_glance(highlights: dict[str, Any] | None) -> str:
    if not highlights:
        return ""
    rating = highlights["rating"]
    stars = rating and f"{rating['value']}/{rating['best']}" + (
        f" ({rating['votes']:,})" if rating["votes"] else ""
    )
    details = (f"{item['label']}: {item['text']}" for item in highlights["details"])
    return " · ".join(filter(None, (stars, highlights["price"], *details)))


def _say_answer(answer: dict[str, Any]) -> None:
    from kb.search.results.aggregates import figure_text

    if answer.get("value") is not None:
        say(figure_text(answer["value"], answer))
    rows = [(figure_text(row["value"], answer), row["group"]) for row in answer.get("rows", ())]
    width = max((len(value) for value, _ in rows), default=0)
    for value, group in rows:
        say(f"{value:>{width}}  {one_line(group)}")


def _say_results(found: dict[str, Any], offset: int) -> None:
    if "answer" in found and found["hits"]:
        say("")
    for number, hit in enumerate(found["hits"], offset + 1):
        kinds = f" ({', '.join(hit['kinds'])})" if hit["kinds"] else ""
        say(f"{number:>3}. {one_line(hit['label'] + kinds)}")
        more = f" and {counted(len(hit['sources']) - 1, 'more page')}" if hit["sources"][1:] else ""
        for line in filter(
            None, (_at_a_glance(hit["highlights"]), hit["snippet"], "".join(hit["sources"][:1]) + more)
        ):
            say(f"     {one_line(line)}")
    summary = counted(found["total"], "result") + (f" for {found['reading']}" if found["reading"] else "")
    notes = [", allowing for a typo"] * found["corrected"]
    notes += [", with some of the words, since nothing has them all"] * found["partial"]
    if offset + len(found["hits"]) < found["total"]:
        notes.append("; --limit shows more")
    warn(one_line(summary + "".join(notes) + "."))
    for note in found["notes"]:
        warn(one_line(note))
    for other in found["readings"]:
        warn(one_line(f"It could also mean {other['reading']} ({other['total']:,})."))


def register(app: typer.Typer) -> None:
    app.command()(search)
