"""`shoetree ontology diff`."""

import dataclasses
from typing import TYPE_CHECKING, Annotated

import typer

from shoetree.cli.commands.ontology.options import (
    SOURCE_HELP,
    WithOption,
    opened,
)
from shoetree.cli.options import DEFAULT_STORE_PATH, ReportFormat, ReportOption, StoreOption
from shoetree.cli.terminal import emit_json, one_line, say

if TYPE_CHECKING:
    from kb.workbench.diff import OntologyDiff


def diff(
    old: Annotated[str, typer.Argument(metavar="OLD", help=SOURCE_HELP)],
    new: Annotated[str, typer.Argument(metavar="NEW", help="Likewise.")],
    format: ReportOption = ReportFormat.TEXT,
    extras: WithOption = None,
    store: StoreOption = DEFAULT_STORE_PATH,
) -> None:
    """Compare two versions: terms, axioms, backward compatibility, and the pages that would break."""
    from kb.workbench.catalogue_search import Inventory
    from kb.workbench.diff import compare

    with opened(store, [old, new], extras) as (bench, [before, after]):
        inventory = Inventory(bench.store.knowledge.view(stated=True)) if bench.has_store else None
        result = compare(before, after, inventory)
    if format is ReportFormat.JSON:
        emit_json(dataclasses.asdict(result))
    else:
        _show_comparison(result)
    if result.claims_compatibility and not result.compatible:
        raise typer.Exit(1)


def _show_comparison(result: "OntologyDiff") -> None:
    sections = {
        "Terms added": [f"+ {item.kind} {item.name}" for item in result.terms_added],
        "Terms removed": [f"- {item.kind} {item.name}" for item in result.terms_removed],
        "Terms changed": [
            f"~ {item.kind} {item.name}: {'; '.join(item.details)}" for item in result.terms_changed
        ],
        "Other annotations changed": [f"~ {text}" for text in result.annotations_changed],
        "Axioms added": [f"+ {text}" for text in result.axioms_added],
        "Axioms removed": [f"- {text}" for text in result.axioms_removed],
        "Axioms changed": [f"~ {item.old}  became  {item.new}" for item in result.axioms_changed],
    }
    if not any(sections.values()):
        say("No term or axiom differs.\n")
    sections["Obstacles to compatibility"] = result.obstacles
    sections["Would break"] = [
        f"{item.source}: {', '.join(item.terms)}" for item in result.broken_pages or ()
    ]
    for heading, lines in sections.items():
        if lines:
            say("\n".join([f"{heading} ({len(lines):,})", *(one_line(f"  {line}") for line in lines), ""]))
    say(one_line(result.verdict))
    if not result.broken_pages:
        say(
            "No stored page would break."
            if result.broken_pages == []
            else "There is no store to check pages in."
        )


def register(group: typer.Typer) -> None:
    group.command()(diff)
