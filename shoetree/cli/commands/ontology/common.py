"""`shoetree ontology common` and `example`."""

import dataclasses
from enum import StrEnum
from typing import Annotated

import typer

from shoetree.cli.commands.ontology.options import (
    DEFAULT_TIMEOUT,
    ImportsOption,
    OntologyArgument,
    OutputOption,
    TimeoutOption,
    WithOption,
    opened,
    pass_on,
)
from shoetree.cli.commands.ontology.output_files import deliver, format_for
from shoetree.cli.options import DEFAULT_STORE_PATH, ReportFormat, ReportOption, StoreOption
from shoetree.cli.terminal import emit_json, one_line, printable, say, warn, working


class ExampleFormat(StrEnum):
    TEXT = "text"
    TURTLE = "turtle"
    SVG = "svg"
    JSON = "json"


def common(
    ontology: OntologyArgument,
    classes: Annotated[list[str], typer.Argument(metavar="CLASS...", help="Two or more classes.")],
    depth: Annotated[int, typer.Option(metavar="N", help="How many links deep to look.")] = 2,
    lattice: Annotated[
        bool, typer.Option("--lattice", help="Also show the smaller sets that share more.")
    ] = False,
    format: ReportOption = ReportFormat.TEXT,
    timeout: TimeoutOption = DEFAULT_TIMEOUT,
    extras: WithOption = None,
    no_imports: ImportsOption = False,
    store: StoreOption = DEFAULT_STORE_PATH,
) -> None:
    """Say what some classes have in common: their least common subsumer."""
    from kb.workbench.generalising.common import common as find_common

    with opened(store, [ontology], extras, no_imports) as (_, [loaded]), working("Reasoning"):
        found = find_common(loaded, classes, depth, lattice, timeout)
    pass_on(found.warnings)
    if format is ReportFormat.JSON:
        emit_json(dataclasses.asdict(found))
        return
    for item in (found, *found.lattice):
        say(("" if item is found else "\n") + one_line(f"{', '.join(item.classes)}: {item.words}"))
        say("  " + one_line(item.expression))
    if found.outliers:
        say("\n" + one_line(f"Leave out {' or '.join(found.outliers)}, and the rest share more."))
    elif lattice and not found.lattice:
        say("\nNo smaller set shares more.")


def example(
    ontology: OntologyArgument,
    name: Annotated[str, typer.Argument(metavar="CLASS", help="The class that is to have a member.")],
    excluded: Annotated[
        list[str] | None,
        typer.Option("--not", metavar="CLASS", help="A class that it is not in. May be repeated."),
    ] = None,
    size: Annotated[int, typer.Option(metavar="N", help="The most things that it may have.")] = 10,
    format: Annotated[
        ExampleFormat | None, typer.Option(case_sensitive=False, help="By default as --output ends, or text.")
    ] = None,
    output: OutputOption = None,
    timeout: TimeoutOption = DEFAULT_TIMEOUT,
    extras: WithOption = None,
    no_imports: ImportsOption = False,
    store: StoreOption = DEFAULT_STORE_PATH,
) -> None:
    """Find a small world in which every axiom holds and a class has a member."""
    import json

    from kb.model.document import join_ntriples
    from kb.workbench.models.examples import example as find_example
    from markup.ontology_files import write_ontology

    syntax = format or format_for(output, "text", ["turtle", "svg", "json"])
    with opened(store, [ontology], extras, no_imports) as (_, [loaded]), working("Searching"):
        found = find_example(loaded, name, excluded or [], size, timeout)
    match syntax:
        case ExampleFormat.TURTLE:
            content = write_ontology(join_ntriples(found.triples()), "turtle")
        case ExampleFormat.SVG:
            content = found.drawing().encode()
        case ExampleFormat.JSON:
            content = f"{json.dumps(found.as_json(), indent=2)}\n".encode()
        case _:
            content = "".join(f"{printable(line)}\n" for line in found.lines()).encode()
    deliver(content, output)
    if found.note:
        warn(found.note)


def register(group: typer.Typer) -> None:
    for command in (common, example):
        group.command()(command)
