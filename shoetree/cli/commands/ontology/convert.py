"""`shoetree ontology convert`."""

from enum import StrEnum
from typing import Annotated

import typer

from shoetree.cli.commands.ontology.options import (
    OntologyArgument,
    OutputOption,
    WithOption,
    opened,
)
from shoetree.cli.commands.ontology.output_files import OWL, SHOE, deliver, format_for
from shoetree.cli.options import DEFAULT_STORE_PATH, StoreOption
from shoetree.cli.terminal import one_line, warn


class Target(StrEnum):
    OWL = "owl"
    RDFXML = "rdfxml"
    TURTLE = "turtle"
    NTRIPLES = "ntriples"
    JSONLD = "jsonld"
    SHOE = "shoe"
    SHOE_XML = "shoe-xml"


def convert(
    ontology: OntologyArgument,
    to: Annotated[
        Target | None,
        typer.Option(
            "--to",
            "--format",
            case_sensitive=False,
            help="By default as --output ends, or the other language.",
        ),
    ] = None,
    output: OutputOption = None,
    iri: Annotated[
        str | None, typer.Option("--iri", metavar="IRI", help="To OWL: a new IRI for it and its terms.")
    ] = None,
    identifier: Annotated[str | None, typer.Option("--id", metavar="ID", help="To SHOE: its ID.")] = None,
    version: Annotated[
        str | None, typer.Option("--version", metavar="V", help="To SHOE: its VERSION.")
    ] = None,
    extras: WithOption = None,
    store: StoreOption = DEFAULT_STORE_PATH,
) -> None:
    """Convert between SHOE and OWL with SWRL, and list what could not be carried over."""
    from kb.workbench import output as outputs
    from workers.workbench import conversion

    with opened(store, [ontology], extras, quiet=True) as (_, [loaded]):
        if to is Target.OWL:
            format = format_for(output, "rdfxml", OWL)
        else:
            default = outputs.other_language(loaded)
            format = to or format_for(output, default, (*SHOE, *OWL) if default in SHOE else (*OWL, *SHOE))
        content, losses = conversion.convert(loaded, format, iri, identifier, version)
    deliver(content, output)
    for loss in losses:
        warn(one_line(str(loss)))
    partly = sum(loss.partly for loss in losses)
    warn(
        f"{len(losses) - partly:,} not carried over, {partly:,} in part."
        if losses
        else "Everything was carried over."
    )


def register(group: typer.Typer) -> None:
    group.command()(convert)
