"""`shoetree ontology list`, `search`, `show` and `diagram`: the catalogue and the browser."""

import dataclasses
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from shoetree.cli.commands.ontology.options import (
    DEFAULT_TIMEOUT,
    SOURCE_HELP,
    OntologyArgument,
    OutputOption,
    TimeoutOption,
    WithOption,
    opened,
    pass_on,
)
from shoetree.cli.commands.ontology.output_files import deliver, format_for
from shoetree.cli.options import DEFAULT_STORE_PATH, ReportFormat, ReportOption, StoreOption
from shoetree.cli.terminal import counted, emit, emit_json, one_line, say, say_table, warn

if TYPE_CHECKING:
    from kb.workbench.catalogue_search import Inventory
    from kb.workbench.loaded_ontology import LoadedOntology
    from shoetree.workbench import Workbench

_ITEMS_SHOWN = 25


def _inventory(bench: "Workbench") -> "Inventory":
    from kb.workbench.catalogue_search import Inventory

    return Inventory(bench.store.knowledge.view(stated=True))


def list_all(format: ReportOption = ReportFormat.TEXT, store: StoreOption = DEFAULT_STORE_PATH) -> None:
    """List the store's ontologies, the most used first."""
    with opened(store, (), None) as (bench, _):
        listings = _inventory(bench).listings
    if format is ReportFormat.JSON:
        emit_json([dataclasses.asdict(item) for item in listings])
    elif not listings:
        warn("The store has no ontologies yet. Add some with `shoetree load` or `shoetree crawl`.")
    else:
        columns = ("sites", "documents", "facts", "classes", "properties")
        rows = (
            [
                item.name,
                item.language if item.known else "not loaded",
                *(f"{getattr(item, c):,}" for c in columns),
            ]
            for item in listings
        )
        say_table(["ontology", "language", *columns], rows)


def search(
    words: Annotated[
        list[str], typer.Argument(metavar="WORDS...", help="Words of a name, label or description.")
    ],
    limit: Annotated[int, typer.Option(min=1, metavar="N", help="Show at most this many terms.")] = 20,
    format: ReportOption = ReportFormat.TEXT,
    store: StoreOption = DEFAULT_STORE_PATH,
) -> None:
    """Find classes and properties in the store's ontologies."""
    with opened(store, (), None) as (bench, _):
        total, hits = _inventory(bench).search(" ".join(words), limit)
    if format is ReportFormat.JSON:
        emit_json({"total": total, "hits": [hit._asdict() for hit in hits]})
        return
    if hits:
        rows = (
            [
                hit.name,
                hit.kind,
                hit.ontology,
                f"{hit.facts:,}",
                hit.label,
                textwrap.shorten(hit.description, 70),
            ]
            for hit in hits
        )
        say_table(["term", "kind", "ontology", "facts", "label", "description"], rows)
    warn(counted(total, "term") + (f"; --limit shows more than {limit}." if total > limit else "."))


def show(
    ontology: OntologyArgument,
    term: Annotated[str | None, typer.Argument(metavar="[TERM]", help="A name, a label or an IRI.")] = None,
    source: Annotated[bool, typer.Option("--source", help="Print a stored ontology's documents.")] = False,
    format: ReportOption = ReportFormat.TEXT,
    timeout: TimeoutOption = DEFAULT_TIMEOUT,
    extras: WithOption = None,
    store: StoreOption = DEFAULT_STORE_PATH,
) -> None:
    """Show an ontology's statistics, or a term's definition, place in the tree and instances."""
    if source:
        with opened(store, (), None) as (bench, _):
            for url in bench.loader.open(ontology).ontology.sources:
                page = bench.store.knowledge.record.page(url)
                emit(page.body if page else b"")
        return
    with opened(store, [ontology], extras) as (bench, [loaded]):
        facts = _about_term(bench, loaded, term, timeout) if term else _about_ontology(loaded, timeout)
        pass_on(loaded.classified(timeout).warnings)
    if format is ReportFormat.JSON:
        emit_json(facts)
        return
    for heading, value in facts.items():
        items = (
            value
            if isinstance(value, list)
            else [f"{value:,}" if isinstance(value, int) else value] * (value != "")
        )
        for number, item in enumerate(items[:_ITEMS_SHOWN]):
            say(one_line(f"{'' if number else heading.replace('_', ' '):<22} {item}"))
        if more := items[_ITEMS_SHOWN:]:
            say(f"{'':<22} and {len(more):,} more")


def _about_ontology(loaded: "LoadedOntology", timeout: float) -> dict[str, Any]:
    from kb.workbench.descriptions import statistics

    ontology = loaded.ontology
    links = {"extends": ontology.extends, "compatible_with": ontology.compatible_with}
    return {
        **{name: getattr(ontology, name) for name in ("name", "iri", "language", "version", "description")},
        "sources": list(ontology.sources),
        **{name: [loaded.catalogue.ontology(iri).name for iri in iris] for name, iris in links.items()},
        **{
            name.replace(" ", "_"): count
            for name, count in statistics(loaded, loaded.classified(timeout)).items()
        },
    }


def _about_term(bench: "Workbench", loaded: "LoadedOntology", name: str, timeout: float) -> dict[str, Any]:
    from kb.model.terms import plain
    from kb.workbench.descriptions import describe, in_english, stated_instances

    entry = describe(loaded, loaded.find(name), loaded.classified(timeout))

    def names(terms: list[str]) -> list[str]:
        return [loaded.name(term) + " (inferred)" * (term in entry.inferred) for term in terms]

    members = [" → ".join(map(loaded.name, row)) for row in stated_instances(loaded, entry.term, timeout)]
    total = len(members)
    if loaded.is_stored and entry.kind in ("class", "property"):
        from kb.workbench.instances import instances

        view = bench.store.knowledge.view(loaded.ontology.iri)
        total, rows = instances(view, entry.term, _ITEMS_SHOWN)
        members = [" → ".join(thing.label for thing in row) for row in rows]
    return {
        "name": loaded.name(entry.term),
        "iri": plain(entry.term),
        "kind": "unsatisfiable class" if entry.unsatisfiable else entry.kind,
        "label": entry.label,
        "description": entry.description,
        "definition": [in_english(loaded, axiom) for axiom in entry.definition],
        "arguments": [f"{place}: {' or '.join(map(loaded.name, types))}" for place, types in entry.arguments],
        "path": " > ".join(map(loaded.name, [*entry.lineage, entry.term])) if entry.lineage else "",
        "parents": names(entry.parents),
        "equivalents": names(entry.equivalents),
        "children": names(entry.children),
        "properties": names(entry.properties),
        "instance_count": total,
        "instances": members,
    }


def diagram(
    ontology: Annotated[
        str | None,
        typer.Argument(metavar="[ONTOLOGY]", help=f"{SOURCE_HELP} Without it, all that the store has."),
    ] = None,
    focus: Annotated[str, typer.Argument(metavar="[CLASS]", help="The class to draw around.")] = "Thing",
    output: OutputOption = None,
    timeout: TimeoutOption = DEFAULT_TIMEOUT,
    extras: WithOption = None,
    store: StoreOption = DEFAULT_STORE_PATH,
) -> None:
    """Draw an ontology's classes, or what extends and revises what, as SVG."""
    format_for(output, "svg", ["svg"])
    deliver(_drawing(ontology, focus, timeout, extras, store).encode(), output)


def _drawing(ontology: str | None, focus: str, timeout: float, extras: list[str] | None, store: Path) -> str:
    from kb.model.errors import ShoetreeError
    from kb.workbench.diagrams import class_diagram, ontology_diagram

    with opened(store, [ontology] if ontology else [], extras) as (bench, loaded_ontologies):
        for loaded in loaded_ontologies:
            term, classified = loaded.find(focus, "class"), loaded.classified(timeout)
            pass_on(classified.warnings)
            return class_diagram(classified, term, loaded.name)
        if drawing := ontology_diagram(_inventory(bench).listings):
            return drawing
    raise ShoetreeError(
        "None of the store's ontologies extends or revises another, so there is nothing to draw."
    )


def register(group: typer.Typer) -> None:
    group.command("list")(list_all)
    for command in (search, show, diagram):
        group.command()(command)
