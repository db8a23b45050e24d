"""Reading settings: the environment first, then the store's `shoetree.toml`, then the defaults."""

import dataclasses
import importlib
import os
import types
import typing
from pathlib import Path
from typing import Any, TypeVar

from kb.model.errors import UsageError, did_you_mean
from shoetree.shadowing import require_packages

T = TypeVar("T")

DEFAULT_STORE = "shoetree-data"
SETTINGS_FILE = "shoetree.toml"
_MODULES = ("kb.settings", "workers.settings", "crawler.settings", "search_ui.settings")
_TRUTHS = dict.fromkeys(("1", "true", "yes", "on"), True) | dict.fromkeys(("0", "false", "no", "off"), False)
_EXPECTED = {
    bool: "true or false",
    int: "a whole number, 0 or more",
    float: "a number, 0 or more",
    str: "text",
}


def groups() -> list[Any]:
    """Every dataclass that declares settings."""
    require_packages()
    modules = [importlib.import_module(name) for name in _MODULES]
    return [
        group
        for module in modules
        for group in vars(module).values()
        if dataclasses.is_dataclass(group) and group.__module__ == module.__name__
    ]


def read_settings(group: type[T], store: Path | None = None) -> T:
    """One group of settings, as they stand for the store in the given folder."""
    written = _read_file(store / SETTINGS_FILE) if store else {}
    values = {}
    for name, kind in typing.get_type_hints(group).items():
        variable = f"SHOETREE_{name.upper()}"
        if os.environ.get(variable, "").strip():
            values[name] = _convert(os.environ[variable].strip(), kind, variable)
        elif name in written:
            values[name] = _convert(written[name], kind, f"{name} in {SETTINGS_FILE}")
    return group(**values)


def _read_file(path: Path) -> dict[str, Any]:
    try:
        content = path.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        return {}
    import tomllib

    from shoetree.cli.textfiles import decode_text

    try:
        written = tomllib.loads(decode_text(content))
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"{path} is not valid TOML: {error}") from error
    written = {name.lower().replace("-", "_"): value for name, value in written.items()}
    known = [field.name for group in groups() for field in dataclasses.fields(group)]
    for name in sorted(written.keys() - set(known)):
        raise UsageError(f"{path} sets {name}, which is not a setting.{did_you_mean(name, known)}")
    return written


def _convert(value: Any, kind: Any, place: str) -> Any:
    if isinstance(kind, types.UnionType):
        kind = typing.get_args(kind)[0]
    if typing.get_origin(kind) is tuple:
        items = value if isinstance(value, list) else str(value).split(",")
        return tuple(str(item).strip() for item in items if str(item).strip())
    try:
        converted = _TRUTHS[str(value).lower()] if kind is bool else kind(str(value))
        if kind is str or converted >= 0:
            return converted
    except (KeyError, ValueError):
        pass
    raise UsageError(f"{place} must be {_EXPECTED[kind]}, not {value!r}.")
