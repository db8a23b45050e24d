"""`shoetree ontology map`: proposing correspondences, and making a mapping ontology of those accepted."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shoetree.cli.commands.ontology.options import (
    DEFAULT_TIMEOUT,
    SOURCE_HELP,
    OutputOption,
    TimeoutOption,
    WithOption,
    opened,
    pass_on,
)
from shoetree.cli.commands.ontology.output_files import OWL, SHOE, deliver, format_for
from shoetree.cli.options import DEFAULT_STORE_PATH, ReportFormat, ReportOption, StoreOption
from shoetree.cli.terminal import counted, emit_json, one_line, say_table, warn, working

if TYPE_CHECKING:
    from kb.workbench.loaded_ontology import LoadedOntology
    from kb.workbench.matching.proposals import Correspondence
    from kb.workbench.saved_mappings import SavedMapping
    from shoetree.workbench import Workbench


def map_ontologies(
    first: Annotated[str, typer.Argument(metavar="A", help=SOURCE_HELP)],
    second: Annotated[str, typer.Argument(metavar="B", help="Likewise.")],
    accept: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="The proposals to accept: all, or numbers such as 1,3-5."),
    ] = None,
    pair: Annotated[
        list[str] | None,
        typer.Option(
            metavar="X=Y", help="A correspondence of your own: X=Y, 'X<Y' or 'X>Y'. May be repeated."
        ),
    ] = None,
    interactive: Annotated[
        bool, typer.Option("--interactive", "-i", help="Ask about each proposal.")
    ] = False,
    min_score: Annotated[
        float, typer.Option(min=0, max=1, metavar="N", help="Propose nothing that scores less.")
    ] = 0.5,
    name: Annotated[
        str | None, typer.Option("--name", metavar="NAME", help="The mapping ontology's name.")
    ] = None,
    save: Annotated[
        bool, typer.Option("--save", help="Keep the mapping in the store, as a perspective.")
    ] = False,
    remove: Annotated[
        list[str] | None,
        typer.Option(
            metavar="X=Y", help="With --save: a pair to take out of the saved mapping. May be repeated."
        ),
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="With --save: discard what is saved under that name.")
    ] = False,
    output: OutputOption = None,
    format: ReportOption = ReportFormat.TEXT,
    timeout: TimeoutOption = DEFAULT_TIMEOUT,
    extras: WithOption = None,
    store: StoreOption = DEFAULT_STORE_PATH,
) -> None:
    """Propose correspondences between two ontologies, and write those accepted as a mapping ontology."""
    from kb.model.errors import UsageError
    from kb.workbench import mapping
    from kb.workbench.matching.clashes import clashes
    from kb.workbench.matching.proposals import propose
    from kb.workbench.output import build_mapping, mapping_format
    from kb.workbench.saved_mappings import revised
    from markup.ontology_files import write_ontology

    is_choosing = accept is not None or pair or interactive or remove
    if (save or output) and not is_choosing:
        raise UsageError("Say what goes in the mapping, with --accept, --pair or --interactive.")
    if (remove or replace) and not save:
        raise UsageError("--remove and --replace change a saved mapping, so they need --save.")
    with opened(store, [first, second], extras) as (bench, [one, other]):
        with working("Comparing"):
            proposals = propose(one, other, min_score, timeout)
        if not is_choosing:
            _show(mapping.as_rows(one, other, proposals), format)
            _list_saved(bench, one, other)
            return
        syntax = format_for(output, mapping_format(one, other), (*OWL, *SHOE))
        name = mapping.checked_name(name or _usual_name(bench, one, other))
        saved = _saved_pairs(bench, one, other, name) if save and not replace else []
        removed = [_saved_pair(text, saved, one, other) for text in remove or ()]
        accepted = mapping.choose(proposals, accept or "") + [
            mapping.read_pair(text, one, other) for text in pair or ()
        ]
        settled = {item.key for item in (*saved, *accepted)}
        for item in proposals if interactive else ():
            question = f"{item.in_words(one, other)} ({item.reason})?"
            if item.key not in settled and typer.confirm(one_line(question), err=True):
                accepted.append(item)
        accepted = revised(saved, accepted, removed)
        content = write_ontology(build_mapping(one, other, accepted, name, syntax), syntax)
        if output or not save:
            deliver(content, output)
        with working("Checking"):
            found = clashes(one, other, accepted, timeout)
        pass_on([*filter(None, [found.sentence]), *found.warnings])
        count = counted(len(accepted), "correspondence")
        if save:
            _save(store, one, other, accepted, name)
            earlier = len({item.key for item in saved} & {item.key for item in accepted})
            kept = f", {earlier:,} of them from before" if earlier else ""
            warn(f"Saved {count}{kept}. Query both sources with -p {name}.")
        else:
            warn(f"{count}. Load this, or add --save, then query with -p {name}.")


def _show(rows: list[dict[str, object]], format: ReportFormat) -> None:
    if format is ReportFormat.JSON:
        emit_json(rows)
    elif not rows:
        warn("No correspondence was found. Lower --min-score, or give your own with --pair.")
    else:
        columns = ("number", "first_name", "relation", "second_name", "score", "reason")
        say_table(
            ["#", "A", "", "B", "score", "why"], ([str(row[column]) for column in columns] for row in rows)
        )
        warn("Choose with --accept all or --accept 1,3-5, or with --interactive; --save keeps the mapping.")


def _saved_between(
    bench: "Workbench", one: "LoadedOntology", other: "LoadedOntology"
) -> "list[SavedMapping]":
    from kb.workbench.saved_mappings import saved_mappings

    found = saved_mappings(bench.loader, bench.store.knowledge.catalogue()) if bench.has_store else {}
    return [item for item in found.values() if item.joins(one, other)]


def _list_saved(bench: "Workbench", one: "LoadedOntology", other: "LoadedOntology") -> None:
    for saved in _saved_between(bench, one, other):
        pairs = ", ".join(item.in_words(one, other) for item in saved.pairs(one, other))
        warn(one_line(f"Saved as {saved.name}: {pairs}"))


def _usual_name(bench: "Workbench", one: "LoadedOntology", other: "LoadedOntology") -> str:
    """Naming the two the other way round still means the mapping that is saved."""
    from kb.workbench.mapping import default_name

    names = default_name(one, other), default_name(other, one)
    saved = [item.name for item in _saved_between(bench, one, other)]
    return next((name for name in names if name in saved), names[0])


def _saved_pairs(
    bench: "Workbench", one: "LoadedOntology", other: "LoadedOntology", name: str
) -> "list[Correspondence]":
    from kb.model.errors import UsageError
    from workers.workbench.mappings import name_taken, saved_as

    saved = saved_as(bench.loader, name) if bench.has_store else None
    if saved and not saved.joins(one, other):
        raise UsageError(f"{name_taken(bench.loader, saved)} Choose another --name, or add --replace.")
    return saved.pairs(one, other) if saved else []


def _saved_pair(
    text: str, saved: "list[Correspondence]", one: "LoadedOntology", other: "LoadedOntology"
) -> "Correspondence":
    """A pair as it is listed is found even if its terms are gone."""
    from kb.model.errors import UsageError
    from kb.workbench.mapping import read_pair

    listed = {"".join(item.in_words(one, other).split()): item for item in saved}
    wanted = listed.get("".join(text.split())) or read_pair(text, one, other)
    if wanted.key not in (item.key for item in saved):
        raise UsageError(f"The saved mapping has no pair {text}.")
    return wanted


def _save(
    path: Path, one: "LoadedOntology", other: "LoadedOntology", accepted: "list[Correspondence]", name: str
) -> None:
    import shoetree
    from kb.workbench.loader import OntologyLoader
    from workers.workbench.mappings import keep_mapping

    with shoetree.open(path) as store:
        for note in keep_mapping(OntologyLoader(store.knowledge), one, other, accepted, name):
            warn(one_line(note))


def register(group: typer.Typer) -> None:
    group.command("map")(map_ontologies)
