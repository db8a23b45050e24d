"""Reading a wrapper from the TOML that it is kept in."""

import re
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from annotator.wrappers.model import Field, Locator, Template, Wrapper
from annotator.wrappers.selectors import compile_selector
from annotator.writing.names import is_shoe_term
from kb.model.errors import ShoetreeError, UsageError
from kb.model.namespaces import PREFIXES, SCHEMA, SHOE_BASE
from kb.model.shoe import UseOntology, ontology_iri
from kb.model.terms import Term, iri
from kb.ontology.catalogue import did_you_mean
from markup.encoding import decode
from markup.shoe.elements import VERSION

FIELD_TYPES = ("text", "url", "key", "number", "date", "currency")
MAX_WRAPPER_SIZE = 100_000

_NAME = re.compile(r"[^\W\d][\w-]*")
_LOCATOR = ("start", "end", "css", "xpath")
_FLAGS = ("siblings", "all", "optional", "above")
_CONDITIONS = ("has", "has_not", "skip")
_LISTS = (*_CONDITIONS, "of")
_KINDS = {
    str: "text in quotes",
    bool: "true or false",
    int: "a whole number",
    dict: "a table",
    list: "a list",
}


def read_wrapper_file(path: Path) -> tuple[str, Wrapper]:
    """The file's text, and the wrapper in it."""
    try:
        with path.open("rb") as file:
            body = file.read(4 * MAX_WRAPPER_SIZE + 8)
    except OSError as error:
        raise ShoetreeError(f"Cannot read the wrapper {path}: {error.strerror}.") from error
    text, encoding, _, complaint = decode(body, markup=False)
    if complaint and encoding != "cp1252":
        raise ShoetreeError(f"{path} is not in UTF-8, so its delimiters could be misread. Save it as UTF-8.")
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    try:
        return text, parse_wrapper(text, "-".join(re.findall(r"\w+", path.stem)))
    except UsageError as error:
        raise ShoetreeError(f"{path}: {error}") from error


def parse_wrapper(text: str, name: str = "") -> Wrapper:
    """`name` counts if the text gives none."""
    if len(text) > MAX_WRAPPER_SIZE:
        raise UsageError(f"A wrapper may have at most {MAX_WRAPPER_SIZE:,} characters.")
    try:
        data = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise UsageError(f"This is not a wrapper in TOML: {error}.") from error
    top = _table(
        data, "the wrapper", ("name", "match", "ontologies", "list", "record", "fields", "claims", "omit")
    )
    name = _get(top, "name", str, "the wrapper") or name or "wrapper"
    if not re.fullmatch(r"[\w.-]+", name):
        raise UsageError(f"The name {name!r} may hold only letters, digits, '.', '_' and '-'.")
    match = [top["match"]] if isinstance(top.get("match"), str) else _get(top, "match", list, "the wrapper")
    for pattern in match:
        if not isinstance(pattern, str) or not pattern.startswith(("http://", "https://", "file:", "/", "*")):
            raise UsageError(f"match takes URLs or paths, with * for anything; {pattern!r} is neither.")
    region = Locator(**_locator(top.get("list", {}), "[list]", _LOCATOR))
    record = Locator(**_locator(top.get("record", {}), "[record]", (*_LOCATOR, "siblings", *_CONDITIONS)))
    fields = [_field(item, number) for number, item in enumerate(_get(top, "fields", list, "the wrapper"), 1)]
    _check_agreement(region, record, fields)
    wrapper = Wrapper(name, tuple(match), region, record, fields)
    wrapper.omissions = [_omission(item, fields) for item in _get(top, "omit", list, "the wrapper")]
    namespaces = PREFIXES | {"": SHOE_BASE.iri}
    for prefix, item in _get(top, "ontologies", dict, "the wrapper").items():
        namespaces[prefix], use = _ontology(prefix, item)
        wrapper.uses[namespaces[prefix]] = use
    for number, item in enumerate(_get(top, "claims", list, "the wrapper"), 1):
        wrapper.templates.append(_template(item, f"claim {number}", fields, namespaces))
    return wrapper


def _table(data: Any, place: str, keys: Collection[str]) -> dict[str, Any]:
    if not isinstance(data, dict):
        raise UsageError(f"{place} must be a table, with keys such as {', '.join(list(keys)[:3])}.")
    for key in data:
        if key not in keys:
            hint = did_you_mean(key, keys) or f" It may have: {', '.join(keys)}."
            raise UsageError(f"There is no key {key!r} in {place}.{hint}")
    return data


def _get(table: dict[str, Any], key: str, kind: type, place: str) -> Any:
    value = table.get(key, kind())
    if type(value) is not kind:
        hint = f" Write [[{key}]] before each item." if kind is list and isinstance(value, dict) else ""
        raise UsageError(f"In {place}, {key} must be {_KINDS[kind]}.{hint}")
    return value


def _locator(data: Any, place: str, keys: Collection[str]) -> dict[str, Any]:
    table = _table(data, place, keys)
    for key in table:
        if key in _LISTS:
            texts = table[key] if isinstance(table[key], list) else [table[key]]
            if not all(isinstance(text, str) and text.strip() for text in texts):
                raise UsageError(
                    f"In {place}, {key} must be text in quotes, or a list of such texts, none empty."
                )
            table[key] = tuple(texts)
        else:
            _get(table, key, bool if key in _FLAGS else int if key == "nth" else str, place)
    if table.get("css") and table.get("xpath"):
        raise UsageError(f"{place} has both css and xpath. Keep one.")
    selectors = [(table.get("css", ""), table.get("xpath", ""))]
    selectors += [(css, "") for key in ("has", "has_not") for css in table.get(key, ())]
    for css, xpath in filter(any, selectors):
        try:
            compile_selector(css, xpath)
        except UsageError as error:
            raise UsageError(f"In {place}: {error}") from error
    return table


def _field(data: Any, number: int) -> Field:
    keys = ("name", *_LOCATOR, "type", "attribute", "nth", "all", "optional", "above", "of")
    table = {"name": f"field{number}"} | _locator(data, f"field {number}", keys)
    table["type"] = table.get("type", "key" if table.get("of") else "text").lower().replace("literal", "text")
    made = Field(**table)  # type: ignore[arg-type]
    if not _NAME.fullmatch(made.name) or made.name == "page":
        raise UsageError(f"A field's name is one word, other than 'page'; {made.name!r} will not do.")
    if made.type not in FIELD_TYPES:
        raise UsageError(
            f"The field {made.name} has the type {made.type!r}. Choose from {', '.join(FIELD_TYPES)}."
        )
    if made.nth < 1:
        raise UsageError(f"In the field {made.name}, nth counts from 1.")
    if made.above and (not made.selects or made.all or made.nth > 1):
        raise UsageError(
            f"The field {made.name} lies above the record, so it needs css or xpath, and no nth or all."
        )
    if made.of and (made.type != "key" or table.keys() - {"name", "type", "of", "optional"}):
        raise UsageError(
            f'The field {made.name} is made of others, so it takes only a name and type = "key".'
        )
    return made


def _omission(data: Any, fields: list[Field]) -> dict[str, str]:
    table = _table(data, "[[omit]]", [item.name for item in fields if not item.of])
    if not table:
        raise UsageError('[[omit]] needs a field and its text, such as key = "/gigs/lock".')
    return {name: _get(table, name, str, "[[omit]]") for name in table}


def _check_agreement(region: Locator, record: Locator, fields: list[Field]) -> None:
    if not fields:
        raise UsageError("The wrapper has no [[fields]].")
    names = [item.name for item in fields]
    for name in names:
        if names.count(name) > 1:
            raise UsageError(f"Two fields are named {name}.")
    located = [item.name for item in fields if not item.of]
    for item in fields:
        if unknown := [name for name in item.of if name not in located]:
            raise UsageError(
                f"The field {item.name} is made of {unknown[0]}, which is not a field that is found in the page."
            )
    parts = [("[list]", region), ("[record]", record)]
    if any(part.delimits for _, part in parts):
        for place, part in [*parts, *((f"the field {item.name}", item) for item in fields)]:
            if part.needs_tree:
                raise UsageError(
                    f"The list or records are found by delimiters, so {place} cannot select elements."
                )


def _ontology(prefix: str, data: Any) -> tuple[str, UseOntology]:
    place = f"[ontologies.{prefix}]"
    if not _NAME.fullmatch(prefix) or prefix.startswith("_"):
        raise UsageError(f"The prefix {prefix!r} must be a letter followed by letters, digits and hyphens.")
    if isinstance(data, str):
        if not re.fullmatch(r"[A-Za-z][\w+.-]*:[^\s<>]*[#/]", data):
            raise UsageError(f"The namespace of {prefix} must be an absolute IRI that ends in # or /.")
        data = SCHEMA.iri if data == "http://schema.org/" else data
        return data, UseOntology(prefix, "1.0", prefix, data)
    table = _table(data, place, ("id", "version", "url"))
    identifier, version, url = (_get(table, key, str, place) for key in ("id", "version", "url"))
    if not re.fullmatch(r"[^\W\d_][\w.-]*", identifier) or not VERSION.fullmatch(version):
        raise UsageError(
            f'{place} needs the id and version of a SHOE ontology: id = "cs-ont", version = "1.0".'
        )
    return ontology_iri(identifier, version) + "#", UseOntology(identifier, version, prefix, url)


def _template(data: Any, place: str, fields: list[Field], namespaces: dict[str, str]) -> Template:
    table = _table(data, place, ("category", "for", "relation", "arguments", "through"))
    if table.keys() - {"for"} == {"category"}:
        name, given = _get(table, "category", str, place), [_get(table, "for", str, place) or "@1"]
    elif (
        table.keys() - {"through"} == {"relation", "arguments"}
        and len(_get(table, "arguments", list, place)) > 1
    ):
        name, given = _get(table, "relation", str, place), table["arguments"]
    else:
        raise UsageError(f"{place} needs either category and for, or relation and two or more arguments.")
    predicate = _term(name, place, namespaces)
    through = tuple(_step(item, place, namespaces) for item in _get(table, "through", list, place))
    if len(given) > 2 and not is_shoe_term(predicate):
        raise UsageError(
            f"In {place}, {name} has {len(given)} arguments, and only SHOE relations take over two."
        )
    arguments = tuple(_argument(item, place, fields) for item in given)
    first = arguments[0]
    needs_instance = len(given) == 1 or through or not is_shoe_term(predicate)
    if needs_instance and isinstance(first, int) and fields[first].type not in ("url", "key"):
        raise UsageError(
            f'In {place}, the field {fields[first].name} stands for an instance, so it needs type = "url" or "key".'
        )
    return Template(predicate, arguments, through)


def _step(data: Any, place: str, namespaces: dict[str, str]) -> tuple[Term, Term]:
    place = f"through of {place}"
    table = _table(data, place, ("relation", "category"))
    relation, category = (
        _term(_get(table, key, str, place), place, namespaces) for key in ("relation", "category")
    )
    return relation, category


def _term(name: str, place: str, namespaces: dict[str, str]) -> Term:
    parts = re.fullmatch(r"([\w-]*)[.:]([\w-]+)", name)
    if not parts:
        raise UsageError(f"In {place}, {name!r} must be one prefix and a name, such as cs.Faculty.")
    if parts[1] not in namespaces:
        hint = did_you_mean(parts[1], namespaces)
        raise UsageError(f"In {place}, the prefix {parts[1]!r} is not declared under [ontologies].{hint}")
    return iri(namespaces[parts[1]] + parts[2])


def _argument(item: Any, place: str, fields: list[Field]) -> int | str:
    if not isinstance(item, str):
        raise UsageError(f"In {place}, each argument must be text in quotes.")
    if not item.startswith("@") or item.startswith("@@") or item == "@page":
        return item
    references = {f"@{name}": index for index, each in enumerate(fields) for name in (index + 1, each.name)}
    if item not in references:
        raise UsageError(f"In {place}, there is no field {item}. The fields are {', '.join(references)}.")
    return references[item]
