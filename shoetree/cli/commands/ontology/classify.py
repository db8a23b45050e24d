"""`shoetree ontology classify`, `why` and `fragment`."""

from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from shoetree.cli.commands.ontology.options import (
    DEFAULT_TIMEOUT,
    DraftOption,
    ImportsOption,
    OntologyArgument,
    OutputOption,
    OwlFormat,
    TimeoutOption,
    WithOption,
    drafted,
    opened,
    pass_on,
)
from shoetree.cli.commands.ontology.output_files import OWL, deliver, format_for
from shoetree.cli.options import DEFAULT_STORE_PATH, ReportFormat, ReportOption, StoreOption
from shoetree.cli.terminal import counted, emit, emit_json, one_line, printable, say, warn, working

if TYPE_CHECKING:
    from kb.reasoning.dl.classification import Classification
    from kb.workbench.loaded_ontology import LoadedOntology

_DEEPEST_INDENT = 100


class HierarchyFormat(StrEnum):
    TREE = "tree"
    NTRIPLES = "ntriples"
    JSON = "json"


def classify(
    ontology: OntologyArgument,
    format: Annotated[
        HierarchyFormat, typer.Option(case_sensitive=False, help="Output format.")
    ] = HierarchyFormat.TREE,
    timeout: TimeoutOption = DEFAULT_TIMEOUT,
    extras: WithOption = None,
    no_imports: ImportsOption = False,
    store: StoreOption = DEFAULT_STORE_PATH,
) -> None:
    """Show the inferred class hierarchy, with equivalent and unsatisfiable classes."""
    from kb.model.document import join_ntriples

    with opened(store, [ontology], extras, no_imports) as (_, [loaded]):
        with working("Classifying"):
            result = loaded.classified(timeout)
        if format is HierarchyFormat.NTRIPLES:
            emit(join_ntriples(result.taxonomy.triples()))
        elif format is HierarchyFormat.JSON:
            emit_json(result.as_json())
        else:
            _show_tree(loaded, result)
    pass_on(result.warnings)
    if result.inconsistent:
        warn(one_line(f"The ontology is inconsistent. `shoetree ontology why {ontology}` shows the cause."))
        raise typer.Exit(1)
    empty = len(result.taxonomy.unsatisfiable)
    total = counted(len(result.taxonomy.groups) - 1 + empty, "class", "classes")
    marks = " (marked *)" if format is HierarchyFormat.TREE and result.inferred_links() else ""
    warn(
        f"{total}, {counted(len(result.inferred_links()), 'inferred link')}{marks}, {empty:,} unsatisfiable."
    )


def _show_tree(loaded: "LoadedOntology", result: "Classification") -> None:
    lines = []
    for row in result.rows(loaded.name):
        names = " = ".join(map(loaded.name, result.taxonomy.groups[row.term]))
        indent = "  " * min(row.depth, _DEEPEST_INDENT)
        lines.append(f"{indent}{names}{' *' * row.inferred}{' (see above)' * row.repeated}")
    if result.taxonomy.unsatisfiable:
        lines += [
            "owl:Nothing (unsatisfiable)",
            *(f"  {loaded.name(term)}" for term in result.taxonomy.unsatisfiable),
        ]
    say("\n".join(map(one_line, lines)))


def why(
    ontology: OntologyArgument,
    child: Annotated[
        str | None, typer.Argument(metavar="[CLASS]", help="Without it, every unsatisfiable class.")
    ] = None,
    parent: Annotated[
        str | None, typer.Argument(metavar="[SUPERCLASS]", help="Without it, why CLASS is unsatisfiable.")
    ] = None,
    words: Annotated[bool, typer.Option("--words", help="Give the axioms in plain English.")] = False,
    draft_file: DraftOption = None,
    format: ReportOption = ReportFormat.TEXT,
    timeout: TimeoutOption = DEFAULT_TIMEOUT,
    extras: WithOption = None,
    no_imports: ImportsOption = False,
    store: StoreOption = DEFAULT_STORE_PATH,
) -> None:
    """Show a smallest set of axioms that puts one class under another, or makes it unsatisfiable."""
    import dataclasses

    from kb.workbench.explanation import NoProofError, explain

    try:
        with opened(store, [ontology], extras, no_imports) as (_, [loaded]), working("Reasoning"):
            explanations, warnings = explain(drafted(loaded, draft_file), child, parent, timeout)
    except NoProofError as error:
        if not error.counterexample:
            raise
        warn(one_line(f"Error: {error}"))
        warn("In this counterexample every axiom holds, and the first thing shows it:")
        for line in error.counterexample.lines():
            warn("  " + printable(line))
        raise typer.Exit(1) from None
    pass_on(warnings)
    if format is ReportFormat.JSON:
        emit_json([dataclasses.asdict(item) for item in explanations])
        return
    if not explanations:
        say("No class is unsatisfiable.")
    for number, item in enumerate(explanations):
        say(("\n" if number else "") + one_line(f"{item.claim} {item.note}"))
        for line in item.sentences if words else item.axioms:
            say(one_line(f"  {line}"))


def fragment(
    ontology: OntologyArgument,
    path: Annotated[str, typer.Argument(metavar="PATH", help="An OntoPath query, such as 'Wine/?/Region'.")],
    format: Annotated[
        OwlFormat | None, typer.Option(case_sensitive=False, help="By default as --output ends, or rdfxml.")
    ] = None,
    output: OutputOption = None,
    classified: Annotated[bool, typer.Option("--classify", help="Walk the inferred hierarchy.")] = False,
    timeout: TimeoutOption = DEFAULT_TIMEOUT,
    extras: WithOption = None,
    no_imports: ImportsOption = False,
    store: StoreOption = DEFAULT_STORE_PATH,
) -> None:
    """Cut out the part of an ontology that an OntoPath query selects, as a closed OWL ontology."""
    from kb.workbench.ontopath.fragment import extract
    from kb.workbench.ontopath.syntax import parse_path
    from kb.workbench.output import writable
    from markup.ontology_files import write_ontology

    parse_path(path)
    syntax = format or format_for(output, "rdfxml", OWL)
    with opened(store, [ontology], extras, no_imports) as (_, [loaded]), working("Selecting"):
        result = extract(loaded, path, timeout, classified)
    deliver(write_ontology(writable(result.axioms, syntax), syntax), output)
    pass_on(result.warnings)
    warn(", ".join(f"{name}: {count:,}" for name, count in result.counts.items()))


def register(group: typer.Typer) -> None:
    for command in (classify, why, fragment):
        group.command()(command)
