"""What the `shoetree ontology` commands share: their options, and how they open and write."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shoetree.cli.terminal import one_line, warn, working
from shoetree.cli.textfiles import read_text

if TYPE_CHECKING:
    from kb.workbench.loaded_ontology import LoadedOntology
    from shoetree.workbench import Workbench

DEFAULT_TIMEOUT = 60.0
_WARNINGS_SHOWN = 20
SOURCE_HELP = "A file, a URL, - for standard input, or the name of one of the store's ontologies."

OntologyArgument = Annotated[str, typer.Argument(metavar="ONTOLOGY", help=SOURCE_HELP)]
WithOption = Annotated[
    list[str] | None,
    typer.Option("--with", metavar="FILE", help="An ontology that a file builds on. May be repeated."),
]
ImportsOption = Annotated[
    bool, typer.Option("--no-imports", help="Leave out the ontologies that it builds on.")
]
TimeoutOption = Annotated[
    float, typer.Option("--timeout", min=0, metavar="S", help="Seconds for the reasoner; 0 for no limit.")
]
OutputOption = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write here, not to standard output.")
]
SaveOption = Annotated[bool, typer.Option("--save", help="Keep the result in the store, as a new version.")]
DraftOption = Annotated[
    Path | None, typer.Option("--draft", metavar="FILE", help="A draft of `edit`, whose changes count too.")
]
VersionOption = Annotated[
    str | None, typer.Option("--version", metavar="V", help="The new version's number; by default the next.")
]


class OwlFormat(StrEnum):
    RDFXML = "rdfxml"
    TURTLE = "turtle"
    NTRIPLES = "ntriples"
    JSONLD = "jsonld"


@contextmanager
def opened(
    store: Path, names: Iterable[str], extras: list[str] | None, no_imports: bool = False, quiet: bool = False
) -> "Iterator[tuple[Workbench, list[LoadedOntology]]]":
    """Unless `quiet`, says what could not be read or found."""
    from shoetree.workbench import Workbench

    with Workbench(store, extras or (), not no_imports) as bench:
        with working("Reading"):
            loaded_ontologies = [bench.open(name) for name in names]
        for loaded in () if quiet else loaded_ontologies:
            pass_on(loaded.warnings())
            if loaded.missing_imports and not no_imports:
                warn("Name its file with --with, or load it into the store.")
        yield bench, loaded_ontologies


def drafted(loaded: "LoadedOntology", draft_file: Path | None) -> "LoadedOntology":
    """An ontology with the changes that `--draft` names."""
    from kb.workbench.editing.documents import reopened
    from kb.workbench.editing.draft import Draft

    changes = changes_in(draft_file)
    return reopened(Draft(loaded, changes)) if changes else loaded


def changes_in(draft_file: Path | None) -> list[str]:
    from kb.workbench.editing.draft import change_lines

    return change_lines(read_text(draft_file)) if draft_file else []


def pass_on(warnings: list[str]) -> None:
    for text in warnings[:_WARNINGS_SHOWN]:
        warn(one_line(f"Warning: {text}"))
    if more := warnings[_WARNINGS_SHOWN:]:
        warn(f"There are {len(more):,} more warnings; `shoetree ontology lint` lists them.")
