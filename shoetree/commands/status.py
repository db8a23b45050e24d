"""`status`: what a store holds."""

import typer

import shoetree
from shoetree.options import DEFAULT_STORE_PATH, ReportFormat, ReportOption, StoreOption
from shoetree.terminal import emit_json, say


def status(format: ReportOption = ReportFormat.TEXT, store: StoreOption = DEFAULT_STORE_PATH) -> None:
    """Count a store's documents and stated facts."""
    with shoetree.open(store, create=False) as opened:
        found = opened.status()
    if format == ReportFormat.JSON:
        emit_json(found)
        return
    for name, value in found.items():
        say(f"{name.replace('_', ' '):<22}{f'{value:,}' if isinstance(value, int) else value}")


def register(app: typer.Typer) -> None:
    app.command()(status)
