"""`shoetree ontology edit` and `repair`."""

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shoetree.cli.commands.ontology.options import (
    DEFAULT_TIMEOUT,
    DraftOption,
    OntologyArgument,
    SaveOption,
    TimeoutOption,
    VersionOption,
    WithOption,
    changes_in,
    drafted,
    opened,
    pass_on,
)
from shoetree.cli.commands.ontology.output_files import OWL, SHOE, deliver, format_for
from shoetree.cli.options import DEFAULT_STORE_PATH, ReportFormat, ReportOption, StoreOption
from shoetree.cli.terminal import emit_json, one_line, say, warn, working
from shoetree.cli.textfiles import read_text

if TYPE_CHECKING:
    from kb.workbench.editing.draft import Draft
    from kb.workbench.editing.review import Review
    from kb.workbench.loaded_ontology import LoadedOntology
    from shoetree.workbench import Workbench

NewVersionOption = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the new version here.")
]
_SHOWN = 20


def edit(
    ontology: OntologyArgument,
    changes: Annotated[
        list[str] | None,
        typer.Argument(metavar="[CHANGE]...", help="Such as 'add class Cell' or 'remove A SubClassOf B'."),
    ] = None,
    draft_file: Annotated[
        Path | None,
        typer.Option("--draft", metavar="FILE", help="Keep the changes here, one a line, between runs."),
    ] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Drop the draft's last change.")] = False,
    output: NewVersionOption = None,
    save: SaveOption = False,
    version: VersionOption = None,
    format: ReportOption = ReportFormat.TEXT,
    timeout: TimeoutOption = DEFAULT_TIMEOUT,
    extras: WithOption = None,
    store: StoreOption = DEFAULT_STORE_PATH,
) -> None:
    """Add and remove classes, properties and axioms, see what follows, and save a new version."""
    from kb.model.errors import UsageError
    from kb.workbench.editing.draft import Draft

    earlier = changes_in(draft_file) if draft_file and draft_file.exists() else []
    if undo and not earlier:
        raise UsageError(
            "There is nothing to undo. --undo drops the last change of the file that --draft names."
        )
    if not (earlier or changes):
        raise UsageError("Name a change, such as 'add class Cell' or 'add Cell SubClassOf PhonePoint'.")
    with opened(store, [ontology], extras) as (bench, [loaded]):
        version_format(loaded, output)
        draft = Draft(loaded, [*earlier[: len(earlier) - undo], *(changes or ())])
        reviewed = reviewing(bench, draft, timeout)
        if draft_file and draft.changes != earlier:
            _write_draft(draft_file, draft, earlier)
        if format is ReportFormat.JSON:
            emit_json(dataclasses.asdict(reviewed))
        elif str(output) != "-":
            _show_review(reviewed)
        if not (output or save):
            warn("Nothing was saved. --output FILE writes the new version, and --save keeps it in the store.")
        finish(bench, draft, reviewed, output, save, version)


def _write_draft(path: Path, draft: "Draft", earlier: list[str]) -> None:
    """The lines of the changes that stay are left as they are, with the comments between them."""
    from kb.workbench.editing.draft import change_lines

    lines = read_text(path).splitlines() if path.exists() else []
    same = 0
    for old, new in zip(earlier, draft.changes, strict=False):
        if old.split() != new.split():
            break
        same += 1
    undone = [number for number, line in enumerate(lines) if change_lines(line)][same:]
    lines = [line for number, line in enumerate(lines) if number not in undone] + draft.changes[same:]
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")


def version_format(loaded: "LoadedOntology", output: Path | None) -> str:
    """A new version keeps its language."""
    formats = SHOE if loaded.ontology.language == "shoe" else OWL
    return format_for(output, formats[0], formats)


def reviewing(bench: "Workbench", draft: "Draft", timeout: float) -> "Review":
    from kb.workbench.catalogue_search import Inventory
    from kb.workbench.editing.review import review

    with working("Reasoning"):
        inventory = Inventory(bench.store.knowledge.view(stated=True)) if bench.has_store else None
        reviewed = review(draft, inventory, timeout)
    pass_on(reviewed.warnings)
    return reviewed


def finish(
    bench: "Workbench",
    draft: "Draft",
    reviewed: "Review",
    output: Path | None,
    save: bool,
    number: str | None,
) -> None:
    from kb.workbench.editing.documents import next_version
    from workers.workbench.versions import keep_version, write_version

    if reviewed.inconsistent:
        warn("Error: The draft is inconsistent" + ", and was not saved" * bool(output or save) + ".")
        raise typer.Exit(1)
    version = next_version(draft.loaded, reviewed.compatible, number)
    marked = f"version {version.number}, {'' if version.is_compatible else 'not '}marked compatible"
    if output:
        deliver(write_version(draft, version, version_format(draft.loaded, output)), output)
        warn(f"Wrote {marked}.")
    if save:
        import shoetree

        with shoetree.open(bench.path) as store:
            name, notes = keep_version(store.knowledge, draft, reviewed, version)
        for line in (*notes, f"Saved {marked}, as {name}."):
            warn(one_line(line))


def _show_review(reviewed: "Review") -> None:
    sections = {
        "Changes": reviewed.changes,
        "Newly follows": [f"{item.axiom}  ({item.words})" for item in reviewed.follows],
        "No longer follows": [item.axiom for item in reviewed.no_longer_follows],
        "Becomes unsatisfiable": reviewed.unsatisfiable,
        "Can have members again": reviewed.satisfiable_again,
        "Pages that would break": [
            f"{item.source}: {', '.join(item.terms)}" for item in reviewed.broken_pages or ()
        ],
        "Not backward-compatible": reviewed.obstacles,
    }
    for title, lines in sections.items():
        more = [f"... and {len(lines) - _SHOWN:,} more"] * (len(lines) > _SHOWN)
        if lines:
            say("\n  ".join([f"{title}:", *map(one_line, lines[:_SHOWN]), *more]))
    if reviewed.compatible:
        say("It is backward-compatible.")


def repair(
    ontology: OntologyArgument,
    child: Annotated[
        str | None, typer.Argument(metavar="[CLASS]", help="Without it, every unsatisfiable class.")
    ] = None,
    parent: Annotated[
        str | None, typer.Argument(metavar="[SUPERCLASS]", help="A class that CLASS should not be under.")
    ] = None,
    limit: Annotated[int, typer.Option(min=1, metavar="N", help="The most repairs for each fault.")] = 5,
    apply: Annotated[
        list[int] | None, typer.Option("--apply", metavar="N", help="Make this repair. May be repeated.")
    ] = None,
    draft_file: DraftOption = None,
    output: NewVersionOption = None,
    save: SaveOption = False,
    version: VersionOption = None,
    format: ReportOption = ReportFormat.TEXT,
    timeout: TimeoutOption = DEFAULT_TIMEOUT,
    extras: WithOption = None,
    store: StoreOption = DEFAULT_STORE_PATH,
) -> None:
    """Offer the smallest sets of axioms to remove, to end a contradiction or an unwanted link."""
    from kb.model.errors import UsageError
    from kb.workbench.editing.draft import Draft
    from kb.workbench.repair import chosen_changes
    from kb.workbench.repair import repair as find_repairs

    if (output or save) and not apply:
        raise UsageError("Say which repair to make, with --apply N.")
    with opened(store, [ontology], extras) as (bench, [loaded]):
        with working("Reasoning"):
            faults, warnings = find_repairs(drafted(loaded, draft_file), child, parent, limit, timeout)
        pass_on(warnings)
        if apply:
            earlier = changes_in(draft_file)
            draft = Draft(loaded, [*earlier, *chosen_changes(faults, apply)])
            reviewed = reviewing(bench, draft, timeout)
            if draft_file:
                _write_draft(draft_file, draft, earlier)
            if format is ReportFormat.JSON:
                emit_json(dataclasses.asdict(reviewed))
            elif str(output) != "-":
                _show_review(reviewed)
            finish(bench, draft, reviewed, output, save, version)
            return
    if format is ReportFormat.JSON:
        emit_json([dataclasses.asdict(fault) for fault in faults])
        return
    for fault in faults:
        say(one_line(f"{fault.claim} Remove any one of these:" if fault.repairs else fault.claim))
        for item in fault.repairs:
            say(f"{item.number:>3}. " + "\n     and ".join(map(one_line, item.axioms)))
        if fault.note:
            say(f"  {fault.note}")
    if not faults:
        say("No class is unsatisfiable.")


def register(group: typer.Typer) -> None:
    for command in (edit, repair):
        group.command()(command)
