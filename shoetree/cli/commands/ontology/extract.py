"""`shoetree ontology extract`."""

from collections import Counter
from typing import Annotated

import typer

from shoetree.cli.commands.ontology.options import OutputOption, OwlFormat
from shoetree.cli.commands.ontology.output_files import OWL, deliver, format_for
from shoetree.cli.options import DEFAULT_STORE_PATH, StoreOption
from shoetree.cli.terminal import counted, warn, working


def extract(
    database: Annotated[
        str,
        typer.Argument(
            metavar="DATABASE_URL", help="Such as postgresql://user@host/shop or sqlite:///shop.db."
        ),
    ],
    base: Annotated[
        str, typer.Option("--base", metavar="IRI", help="What the names of tables are added to.")
    ],
    format: Annotated[
        OwlFormat | None, typer.Option(case_sensitive=False, help="By default as --output ends, or turtle.")
    ] = None,
    output: OutputOption = None,
    store: StoreOption = DEFAULT_STORE_PATH,
) -> None:
    """Write a database's schema as OWL. `shoetree load` reads its rows under the same IRIs."""
    from kb.settings import KnowledgeSettings
    from kb.workbench.databases.extraction import extract_ontology
    from kb.workbench.output import writable
    from markup.ontology_files import write_ontology
    from shoetree.settings import read_settings

    syntax = format or format_for(output, "turtle", OWL)
    with working("Reading the schema"):
        axioms = extract_ontology(database, base, read_settings(KnowledgeSettings, store))
    deliver(write_ontology(writable(axioms, syntax), syntax), output)
    kinds = Counter(axioms.declared.values())
    terms = counted(kinds["class"], "class", "classes"), counted(kinds["property"], "property", "properties")
    warn(f"{', '.join(terms)}, {counted(len(axioms.logical), 'axiom')}.")


def register(group: typer.Typer) -> None:
    group.command()(extract)
