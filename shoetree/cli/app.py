"""The `shoetree` command. Each module in `shoetree.cli.commands` adds its commands in `register(app)`."""

import atexit
import gc
import importlib
import os
import pkgutil
import sys
from typing import Annotated

import typer

from kb.model.errors import ShoetreeError, UsageError
from shoetree.cli import commands
from shoetree.cli.terminal import warn
from shoetree.cli.verbose import VerboseOption, add_verbose
from shoetree.shadowing import HiddenPackageError, require_packages

_FIRST = (
    "demo",
    "crawl",
    "load",
    "extract",
    "check",
    "search",
    "things",
    "query",
    "explain",
    "export",
    "serve",
    "index",
    "annotate",
    "wrap",
    "status",
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"shoetree {version('shoetree')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
    verbose: VerboseOption = False,
) -> None:
    """Crawl structured data from the web, reason over it, and search it. Start with `shoetree demo`."""


def build_app(only: str = "") -> typer.Typer:
    """If `only` is a command with a module of its name, the other modules are left out."""
    app = typer.Typer(
        callback=_options,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    modules = [module.name for module in pkgutil.iter_modules(commands.__path__)]
    for name in [only] if only in modules else modules:
        importlib.import_module(f"{commands.__name__}.{name}").register(app)
    for command in app.registered_commands:
        assert command.callback
        command.name = command.name or command.callback.__name__
        # Click would cut a long summary short; a given one is wrapped.
        command.short_help = command.short_help or (command.callback.__doc__ or "").partition("\n")[0]
    app.registered_commands.sort(
        key=lambda command: _FIRST.index(command.name) if command.name in _FIRST else len(_FIRST)
    )
    add_verbose(app)
    return app


def main() -> None:
    # Imports and ontologies make a great many objects that last, so frequent collections find nothing.
    gc.set_threshold(400_000)
    atexit.register(gc.freeze)  # Nor would a last one be of any use.
    try:
        try:
            build_app(*sys.argv[1:2])(prog_name="shoetree")
        finally:
            sys.stdout.flush()
    except ShoetreeError as error:
        warn(f"Error: {error}")
        sys.exit(2 if isinstance(error, UsageError) else 1)
    except ImportError:
        try:
            require_packages()
        except HiddenPackageError as hidden:
            warn(f"Error: {hidden}")
            sys.exit(1)
        raise
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        warn(f"Error: {error.strerror or error}" + (f": {error.filename}" if error.filename else ""))
        sys.exit(1)
