"""`query`, `explain` and `export`: asking a store."""

import sys
from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import shoetree
from kb.model.errors import ShoetreeError, UsageError
from shoetree.cli.options import (
    DEFAULT_STORE_PATH,
    PerspectiveOption,
    ReportFormat,
    ReportOption,
    StoreOption,
)
from shoetree.cli.terminal import counted, emit, emit_json, one_line, say, say_table, wait_for, warn, working

if TYPE_CHECKING:
    from kb.query.proofs.prover import Proof

AnswerFormat = StrEnum("AnswerFormat", "table csv json tsv xml turtle ntriples jsonld rdfxml")
ExportFormat = StrEnum("ExportFormat", "nquads ntriples turtle jsonld rdfxml shoe csv jsonl parquet")
_SHOWN_SOURCES = 3


def query(
    text: Annotated[
        str | None, typer.Argument(help='SPARQL, or atoms: Person(?x), name(?x, ?n), ?n ~ "ann"')
    ] = None,
    file: Annotated[
        Path | None,
        typer.Option("--file", "-f", metavar="F", help="Read the query from a file; - is standard input."),
    ] = None,
    perspective: PerspectiveOption = "web",
    stated: Annotated[bool, typer.Option("--stated", help="Leave inference out.")] = False,
    format: Annotated[
        AnswerFormat, typer.Option(case_sensitive=False, help="The last four are for CONSTRUCT and DESCRIBE.")
    ] = AnswerFormat.table,
    timeout: Annotated[
        float | None, typer.Option(min=0, metavar="S", help="Seconds allowed; 0 for no limit.")
    ] = None,
    store: StoreOption = DEFAULT_STORE_PATH,
) -> None:
    """Answer a query, with everything that follows in a perspective."""
    from concurrent.futures import ThreadPoolExecutor

    from kb.query.answering import import_language
    from kb.query.formats import result_blocks
    from shoetree.cli.textfiles import read_text

    if (text is None) == (file is None):
        raise UsageError("Give a query, or --file, but not both.")
    text = read_text(file) if file else text
    base = file.resolve().as_uri() if file and file.is_file() else None
    with shoetree.open(store, create=False) as opened:
        # DuckDB starts without the interpreter. If it fails, the query meets that failure again.
        with ThreadPoolExecutor(1) as pool:
            pool.submit(lambda: opened.knowledge.views)
            import_language(text or "")
        asking = partial(opened.query, text or "", perspective, stated=stated, timeout=timeout, base=base)
        answers = wait_for("Reasoning", asking)
    for note in answers.notes:
        warn(f"Note: {note}")
    if format != AnswerFormat.table:
        for block in result_blocks(answers.result, format):
            emit(block)
    elif answers.result.form == "ask":
        say("yes" if answers else "no")
    else:
        say_table(answers.variables, ([value or "" for value in row] for row in answers))
        warn(counted(len(answers), "row"))


def explain(
    atom: Annotated[str, typer.Argument(help="A fact, such as Person(<https://example.org/ann>).")],
    perspective: PerspectiveOption = "web",
    format: ReportOption = ReportFormat.TEXT,
    store: StoreOption = DEFAULT_STORE_PATH,
) -> None:
    """Show why a fact holds, down to the pages that it rests on."""
    with shoetree.open(store, create=False) as opened:
        proof = wait_for("Reasoning", partial(opened.explain, atom, perspective))
    if proof is None:
        raise ShoetreeError(f"{atom} is not stated and does not follow in the perspective {perspective}.")
    if format == ReportFormat.JSON:
        emit_json(proof.as_json())
    else:
        _say_proof(proof)


def _say_proof(proof: "Proof") -> None:
    for depth, step, repeated in proof.walk():
        indent = "    " * depth
        say(indent + one_line(step.fact))
        if repeated and step.premises:
            say(f"{indent}  as shown above")
        elif step.rule:
            say(f"{indent}  by a rule of {one_line(step.ontology)}: {one_line(step.rule)}")
        for url in step.sources[:_SHOWN_SOURCES]:
            say(f"{indent}  {'defined' if step.ontology else 'stated'} in {one_line(url)}")
        if more := len(step.sources[_SHOWN_SOURCES:]):
            say(f"{indent}  and in {counted(more, 'other document')}")


def export(
    context: typer.Context,
    perspective: PerspectiveOption = "web",
    inferred: Annotated[
        bool, typer.Option("--inferred", help="Add what follows from the stated facts.")
    ] = False,
    format: Annotated[
        ExportFormat,
        typer.Option(
            case_sensitive=False, help="In N-Quads, the graph is the source. The last three are for --type."
        ),
    ] = ExportFormat.nquads,
    type: Annotated[
        str | None,
        typer.Option(
            "--type", metavar="CLASS", help="Write one flat table of this class's things, by default as CSV."
        ),
    ] = None,
    columns: Annotated[
        str,
        typer.Option(
            metavar="LIST", help="The table's columns, such as name,offers.price.", show_default=False
        ),
    ] = "",
    coerce: Annotated[
        bool,
        typer.Option(
            "--coerce", help="Leave out values that would keep a column from being numbers or dates."
        ),
    ] = False,
    store: StoreOption = DEFAULT_STORE_PATH,
) -> None:
    """Write a perspective's facts, or a table of one class, to standard output."""
    if type and getattr(context.get_parameter_source("format"), "name", "") == "DEFAULT":
        format = ExportFormat.csv
    if format == ExportFormat.parquet and sys.stdout.isatty():
        raise UsageError("Parquet is not text. Send it to a file, as in > things.parquet")
    chosen = [name.strip() for name in columns.split(",") if name.strip()]
    with shoetree.open(store, create=False) as opened:
        with working("Reasoning"):
            blocks = opened.export_blocks(
                format, perspective, inferred=inferred, warn=warn, type=type, columns=chosen, coerce=coerce
            )
        for block in blocks:
            emit(block)


def register(app: typer.Typer) -> None:
    for command in (query, explain, export):
        app.command()(command)
