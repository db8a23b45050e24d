"""`shoetree ontology complete`."""

import dataclasses
import sys
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shoetree.cli.commands.ontology.edit import finish, reviewing, version_format
from shoetree.cli.commands.ontology.options import (
    DEFAULT_TIMEOUT,
    OntologyArgument,
    OutputOption,
    SaveOption,
    TimeoutOption,
    VersionOption,
    WithOption,
    opened,
)
from shoetree.cli.options import DEFAULT_STORE_PATH, ReportFormat, ReportOption, StoreOption
from shoetree.cli.terminal import counted, emit_json, one_line, say, warn, working
from shoetree.cli.textfiles import read_text

if TYPE_CHECKING:
    from kb.workbench.exploring.exploration import Exploration
    from kb.workbench.exploring.from_data import Implication


def complete(
    ontology: OntologyArgument,
    names: Annotated[list[str], typer.Argument(metavar="CLASS...", help="The classes to ask about.")],
    answers: Annotated[
        Path | None,
        typer.Option("--answers", metavar="FILE", help="Replay the answers here, and add new ones."),
    ] = None,
    from_data: Annotated[
        bool, typer.Option("--from-data", help="Ask nothing; list what the store's instances support.")
    ] = False,
    min_share: Annotated[
        float,
        typer.Option(
            min=0, max=1, metavar="N", help="With --from-data: the share of things that must agree."
        ),
    ] = 0.8,
    output: OutputOption = None,
    save: SaveOption = False,
    version: VersionOption = None,
    format: ReportOption = ReportFormat.TEXT,
    timeout: TimeoutOption = DEFAULT_TIMEOUT,
    extras: WithOption = None,
    store: StoreOption = DEFAULT_STORE_PATH,
) -> None:
    """Ask whether all that are in some classes are in others, until nothing is left open."""
    from kb.workbench.editing.draft import Draft
    from kb.workbench.exploring.exploration import Exploration, chosen_classes
    from kb.workbench.exploring.from_data import supported

    with opened(store, [ontology], extras) as (bench, [loaded]):
        classes = chosen_classes(loaded, names)
        if from_data:
            with working("Counting"):
                view = bench.store.knowledge.view(loaded.ontology.name if loaded.is_stored else "web")
                found = supported(loaded, classes, view, min_share, timeout)
            _show_implications(found, format)
            return
        version_format(loaded, output)
        exploration = Exploration(Draft(loaded), classes, timeout)
        goes_on = not (answers and answers.exists()) or (_replay(exploration, answers) and sys.stdin.isatty())
        with suppress(KeyboardInterrupt):
            while goes_on and exploration.question:
                goes_on = _ask(exploration, answers)
        changes, draft = exploration.draft.changes, exploration.result()
        ending = f"Next: {exploration.in_words()}" if exploration.question else "Nothing is left open."
        warn(one_line(f"{counted(len(changes), 'answer')}. {ending}"))
        if format is ReportFormat.JSON:
            emit_json({"changes": changes, "next": exploration.in_logic() if exploration.question else None})
        elif not (output or save):
            output = Path("-")
        if draft.changes and (output or save):
            finish(bench, draft, reviewing(bench, draft, timeout), output, save, version)


def _replay(exploration: "Exploration", answers: Path) -> bool:
    """Whether to go on afterwards."""
    from kb.model.errors import QueryError

    question = ""
    for number, line in enumerate(map(str.strip, read_text(answers).splitlines()), 1):
        if line.lower() == "stop":
            return False
        if line.startswith("#"):
            question = line[2:].strip() if line.startswith("#?") else question
        elif line and exploration.question:
            try:
                if question not in ("", exploration.in_logic()):
                    raise QueryError(
                        f"It answers “{question}”, but the question is now “{exploration.in_logic()}”."
                    )
                exploration.answer(line)
            except QueryError as error:
                raise QueryError(f"{answers}, line {number}: {error}") from None
            question = ""
        elif line:
            warn(one_line(f"Warning: {answers} has answers left over, from line {number}."))
            break
    return True


def _ask(exploration: "Exploration", answers: Path | None) -> bool:
    from kb.model.errors import LimitError, QueryError

    assert exploration.question
    question = exploration.in_logic()
    warn(one_line(exploration.in_words()))
    if candidates := exploration.question.candidates[:5]:
        warn(one_line(f"  Possible counterexamples: {', '.join(map(exploration.draft.name, candidates))}"))
    typer.echo("yes / no NAME: CLASS, not CLASS / stop > ", nl=not sys.stdin.isatty(), err=True)
    reply = sys.stdin.readline()
    if not reply or reply.strip().lower() in ("stop", "q", "quit"):
        return False
    try:
        exploration.answer(reply)
    except (QueryError, LimitError) as error:
        warn(one_line(str(error)))
        return True
    if answers:
        earlier = read_text(answers).rstrip() + "\n" if answers.exists() else ""
        answers.write_text(f"{earlier}#? {question}\n{reply.strip()}\n".lstrip(), encoding="utf-8")
    return True


def _show_implications(found: "list[Implication]", format: ReportFormat) -> None:
    if format is ReportFormat.JSON:
        emit_json([dataclasses.asdict(item) for item in found])
        return
    for item in found:
        say(
            one_line(
                f"{item.axiom}: {counted(item.support, 'thing')}, {counted(item.exception_count, 'exception')}"
            )
        )
        for word, things in (("such as", item.examples[:1]), ("except", item.exceptions)):
            for thing in things:
                say("  " + one_line(f"{word} {thing.id} ({', '.join(thing.pages)})"))
    if not found:
        say("The instances support nothing that does not already follow.")


def register(group: typer.Typer) -> None:
    group.command()(complete)
