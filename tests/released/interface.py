"""Describes the public interface, and finds what a later one no longer offers.

Run with a release's number, by the Python of that release's installed wheel, it writes interface-N.json.
"""

import asyncio
import enum
import importlib
import inspect
import json
import os
import re
import shlex
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import typer
from mcp import Client

HERE = Path(__file__).resolve().parent
if __name__ == "__main__":
    sys.path.append(str(HERE.parents[1]))

import shoetree  # noqa: E402
from shoetree.assistant.server import make_server  # noqa: E402
from shoetree.cli import build_app  # noqa: E402
from tests.released import probes  # noqa: E402
from tests.released.reading import run, site_of, unpack  # noqa: E402
from tests.released.shop import SHOP, write_shop  # noqa: E402
from tests.support.web import serve_site  # noqa: E402

MODULES = [
    "answers",
    "checking",
    "exporting",
    "extraction",
    "scrapy",
    "searching",
    "settings",
    "sources",
    "status",
    "store",
]
ENTRY_POINTS = ["shoetree.cli:main", "shoetree.cli:build_app", "search_ui.app:create_app"]
SPECIAL = {"__enter__", "__exit__", "__iter__", "__len__", "__getitem__", "__bool__", "__init__", "__new__"}


def commands(command=None, name="shoetree"):
    command = command or typer.main.get_command(build_app())
    flags, arguments = {}, []
    for parameter in command.params:
        kind = parameter.type_descriptor.annotation
        described = {
            "required": parameter.required,
            "repeats": parameter.multiple or parameter.nargs == -1,
            "is_flag": getattr(parameter, "is_flag", False),
            "default": constant(parameter.default),
            "choices": [each.value for each in kind] if isinstance(kind, enum.EnumType) else [],
            "variable": parameter.envvar,
        }
        if parameter.opts[0].startswith("-"):
            flags |= dict.fromkeys(parameter.opts + parameter.secondary_opts, described)
        else:
            arguments.append(described)
    found = {name: flags | {f"argument {place}": each for place, each in enumerate(arguments, 1)}}
    for word, inner in getattr(command, "commands", {}).items():
        found |= commands(inner, f"{name} {word}")
    return found


def constant(value):
    value = value.value if isinstance(value, enum.Enum) else value
    if isinstance(value, tuple | Path):
        return str(value)
    return value if isinstance(value, str | int | float | None) else "an object"


def signature(function):
    described, place = {}, 0
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            described["*" if parameter.kind == parameter.VAR_POSITIONAL else "**"] = {}
            continue
        required = parameter.default is parameter.empty
        described[name] = {
            "required": required,
            "default": None if required else constant(parameter.default),
            "position": None if parameter.kind == parameter.KEYWORD_ONLY else (place := place + 1),
            "by_name": parameter.kind != parameter.POSITIONAL_ONLY,
        }
    return described


def members(kind):
    """Bases are named only if a program can have named them: exported, or of the standard library."""
    own = [base for base in kind.__mro__ if base.__module__.partition(".")[0] not in sys.stdlib_module_names]
    found = {
        "bases": [
            base.__name__ for base in kind.__mro__ if base not in own or base.__name__ in shoetree.__all__
        ]
    }
    for name in {name for base in own for name in [*vars(base), *inspect.get_annotations(base)]}:
        if not name.startswith("_") or name in SPECIAL:
            member = getattr(kind, name, None)
            found[name] = signature(member) if inspect.isfunction(member) or inspect.ismethod(member) else {}
    return found


def python(store):
    things = {f"shoetree:{name}": getattr(shoetree, name) for name in shoetree.__all__}
    for module in (importlib.import_module(f"shoetree.{name}") for name in MODULES):
        things |= {
            f"{module.__name__}:{name}": thing
            for name, thing in vars(module).items()
            if not name.startswith("_") and getattr(thing, "__module__", "") == module.__name__
        }
    for name in ENTRY_POINTS:
        things[name] = getattr(importlib.import_module(name.partition(":")[0]), name.partition(":")[2])
    found = {
        name: members(thing) if inspect.isclass(thing) else signature(thing)
        for name, thing in things.items()
        if inspect.isclass(thing) or inspect.isfunction(thing)
    }
    returned = {
        "shoetree.open()": store,
        "shoetree.extract()": shoetree.extract(probes.FILES["shop.html"].encode()),
        "Store.load()": store.load("park.ttl"),
        "Store.query()": store.query("Plant(?x)"),
    }
    for name, value in returned.items():
        found[name] = sorted(each for each in dir(value) if not each.startswith("_"))
    # These take their options as **options, and return a type that is not exported.
    with serve_site({"/": "<p>Hello"}) as site:
        report = store.crawl(site.root, **probes.CRAWL_OPTIONS)
    found["Store.crawl()"] = sorted(each for each in dir(report) if not each.startswith("_"))
    return found


def routes(store):
    found = {}
    for rule in site_of(store).application.url_map.iter_rules():
        # Of a placeholder only its choices matter, and not its name.
        patterns = [rule.rule]
        if choice := re.search(r"<any\((.*?)\):\w+>", rule.rule):
            patterns = [rule.rule.replace(choice[0], word.strip()) for word in choice[1].split(",")]
        for pattern in (re.sub(r"<.*?>", "*", pattern) for pattern in patterns):
            found[pattern] = sorted({*found.get(pattern, ()), *rule.methods})
    return found


def shape(value, path="$"):
    """Every path into a JSON value, and the types that are found there. Null is no type."""
    found = {path}
    if isinstance(value, dict):
        found = found.union(
            [f"{path}: object"], *(shape(item, f"{path}.{key}") for key, item in value.items())
        )
    elif isinstance(value, list):
        found = found.union([f"{path}: array"], *(shape(item, f"{path}[]") for item in value))
    elif value is not None:
        found.add(f"{path}: { {str: 'string', bool: 'boolean'}.get(type(value), 'number') }")
    return found


def command_answers(lines):
    answers = {
        line: json.loads(run(*shlex.split(line), "--format", "json", statuses=(0, 1))) for line in lines
    }
    return {line: sorted(shape(answer)) for line, answer in answers.items()}


def table_columns():
    """The keys of each table's rows, with their types."""
    written = {line: run(*shlex.split(line), "--format", "jsonl") for line in probes.SHOP_TABLES}
    return {line: sorted(shape(list(map(json.loads, text.splitlines())))) for line, text in written.items()}


async def tool_answers(store):
    """The arguments of each of the assistant's tools, and the keys of its answer."""
    async with Client(make_server(store)) as client:
        schemas = {tool.name: tool.input_schema for tool in (await client.list_tools()).tools}
        return {
            name: {
                "arguments": {
                    key: {"required": key in schemas[name].get("required", ())}
                    for key in schemas[name]["properties"]
                },
                "keys": sorted(shape((await client.call_tool(name, arguments)).structured_content)),
            }
            for name, arguments in probes.TOOL_CALLS
        }


def site_answers(store, gets, posts=()):
    """The status and keys of each answer, and the parameters without which it would be another."""
    site, found = site_of(store), {}

    def get(path, parameters):
        return site.get(path, query_string=parameters | {"format": "json"})

    def essence(answer):
        # Timings are fractions, and differ between any two answers.
        return json.loads(answer.text, parse_float=lambda _: 0) if answer.is_json else answer.data

    def described(answer):
        keys = sorted(shape(answer.json)) if answer.is_json else []
        return {"status": answer.status_code, "type": answer.mimetype, "keys": keys}

    for path, parameters in gets:
        answer = get(path, parameters)
        without = {name: {key: parameters[key] for key in parameters if key != name} for name in parameters}
        heeded = [name for name in parameters if essence(get(path, without[name])) != essence(answer)]
        found[f"GET {path} {json.dumps(parameters)}"] = described(answer) | {"parameters": heeded}
    for path, body in posts:
        found[f"POST {path} {body.get('action', '')}".strip()] = described(site.post(path, json=body))
    return found


def tasks():
    """Queued messages name these. They are read from the source, wherever in `workers` it defines them."""
    folder = Path(importlib.import_module("workers").__file__).parent
    source = "".join(file.read_text(encoding="utf-8") for file in folder.rglob("*.py"))
    return sorted(set(re.findall(r'"(shoetree\.\w+)"', source)))


def describe(folder):
    unpack(folder)
    with chdir(folder), shoetree.open() as store:
        for name, text in probes.FILES.items():
            Path(name).write_text(text, encoding="utf-8")
        found = {
            "commands": commands(),
            "routes": routes(store),
            "tasks": tasks(),
            "command answers": command_answers(probes.COMMANDS),
        }
        store.load("park.ttl", base=probes.PARK)
        found |= {"site answers": site_answers(store, probes.GETS, probes.POSTS), "python": python(store)}
        store.load(write_shop(Path("shop")), base=SHOP)
        return found | {
            "shop commands": command_answers(probes.SHOP_COMMANDS),
            "shop tables": table_columns(),
            "shop pages": site_answers(store, probes.SHOP_GETS),
            "tools": asyncio.run(tool_answers(store)),
        }


def breaks(old, new, path=()):
    """What `old` offered and `new` does not. Lists are sets here."""
    place = " > ".join(path)
    if isinstance(old, list) and isinstance(new, list):
        yield from (f"{place}: {item} is gone" for item in old if item not in new)
    elif isinstance(old, dict) and isinstance(new, dict):
        for key, value in old.items():
            if key not in new:
                yield f"{place}: {key} is gone"
            elif not (key == "default" and old.get("required") is True) and not is_wider(
                key, value, new[key]
            ):
                yield from breaks(value, new[key], (*path, key))
        for key in new.keys() - old.keys():
            if isinstance(new[key], dict) and new[key].get("required") is True:
                yield f"{place}: {key} is new and required"
    elif old != new:
        yield f"{place}: was {old!r}, is {new!r}"


def is_wider(key, old, new):
    """Whether a parameter merely allows more than it did."""
    narrow = {"required": True, "repeats": False, "by_name": False, "position": None, "variable": None}
    return (key in narrow and old is narrow[key]) or (key == "choices" and new == [])


if __name__ == "__main__":
    assert not Path(shoetree.__file__).is_relative_to(HERE.parents[1]), "This is not the release's Python."
    os.environ["SHOETREE_OFFLINE"] = "1"
    with tempfile.TemporaryDirectory() as temporary:
        text = json.dumps(describe(Path(temporary)), indent=1, sort_keys=True)
    (HERE / f"interface-{sys.argv[1]}.json").write_text(text + "\n")
