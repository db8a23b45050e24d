"""Writing and changing a wrapper's TOML, with the author's layout and comments kept."""

import dataclasses
import re
from collections.abc import Sequence
from typing import Any
from urllib.parse import urlsplit

import tomlkit
from tomlkit.items import AoT

from annotator.editing.parsed_page import slug
from annotator.wrappers.definition import parse_wrapper
from annotator.wrappers.model import Field, Locator
from annotator.writing.names import Declarations, is_shoe_term, unused
from kb.model.namespaces import PREFIXES
from kb.model.terms import Term, local_name, namespace_of


def name_for(url: str) -> str:
    parts = urlsplit(url)
    return (
        slug(parts.path.rstrip("/").rpartition("/")[2].partition(".")[0] or parts.hostname or "") or "wrapper"
    )


def new_wrapper(name: str, url: str, record: Locator, fields: Sequence[Field]) -> str:
    match = "*/" + url.rpartition("/")[2] if url.startswith("file:") else url
    data = {"name": name, "match": match, "record": _as_table(record)}
    return tomlkit.dumps(data | {"fields": list(map(_as_table, fields))})


def _as_table(part: Locator) -> dict[str, Any]:
    keys = sorted(
        dataclasses.fields(part), key=lambda key: (key.name != "name", key.name not in ("css", "nth"))
    )
    return {key.name: getattr(part, key.name) for key in keys if getattr(part, key.name) != key.default}


class Composer:
    def __init__(self, text: str) -> None:
        self.wrapper = parse_wrapper(text)
        self._document: Any = tomlkit.parse(text)

    def text(self) -> str:
        """With a blank line before each table that has no comment there."""
        return re.sub(r"(?m)^([^#\n].*\n)(?=\[\[?[\w.]+\]\]?$)", r"\1\n", tomlkit.dumps(self._document))

    def _append(self, key: str, item: dict[str, Any]) -> None:
        if key not in self._document:
            self._document[key] = tomlkit.aot()
        items = self._document[key]
        table = tomlkit.table() if isinstance(items, AoT) else tomlkit.inline_table()
        table.update(item)
        items.append(table)

    def set_record(self, record: Locator) -> None:
        table, wanted = self._document.setdefault("record", {}), _as_table(record)
        for key, value in _as_table(self.wrapper.record).items():
            if key not in wanted:
                del table[key]
            elif wanted[key] == value:
                del wanted[key]
        self._document["record"].update(wanted)

    def set_omissions(self, entries: Sequence[dict[str, str]]) -> None:
        old = self.wrapper.omissions
        for place in reversed(range(len(old))):
            if old[place] not in entries:
                del self._document["omit"][place]
        self.wrapper.omissions = [entry for entry in old if entry in entries]
        for entry in entries:
            if entry not in self.wrapper.omissions:
                self.wrapper.omissions.append(entry)
                self._append("omit", entry)
        if not entries:
            self._document.pop("omit", None)

    def set_key(self, index: int, names: Sequence[str]) -> None:
        """Make a field the key of these others. If only it has its text or link, that stays as a new field."""
        old = self.wrapper.fields[index]
        is_link = old.type == "url"
        others = (each for each in self.wrapper.fields if each is not old and (each.type == "url") == is_link)
        has_twin = any(
            dataclasses.replace(each, name=old.name, type=old.type, optional=old.optional) == old
            for each in others
        )
        if not old.of and (old.name in names or not has_twin):
            kept = dataclasses.replace(
                old, name="link" if is_link else "text", type="url" if is_link else "text"
            )
            name = self.wrapper.fields[self.add_field(kept)].name
            names = [name if each == old.name else each for each in names]
        table = self._document["fields"][index]
        for key in [key for key in table if key not in ("name", "type")]:
            del table[key]
        table.update({"name": old.name, "type": "key", "of": list(names)})

    def add_field(self, item: Field) -> int:
        """Returns its index."""
        name = unused(item.name, ["page", *(each.name for each in self.wrapper.fields)])
        self.wrapper.fields.append(dataclasses.replace(item, name=name))
        self._append("fields", _as_table(self.wrapper.fields[-1]))
        return len(self.wrapper.fields) - 1

    def remove_field(self, index: int) -> None:
        """With the claims that use it. The others then refer to fields by name, as the numbers change."""
        for place, template in reversed(list(enumerate(self.wrapper.templates))):
            claim = self._document["claims"][place]
            written = [self._reference(argument) for argument in template.arguments]
            if index in template.arguments:
                del self._document["claims"][place]
            elif "category" in claim:
                claim["for"] = written[0]
            else:
                claim["arguments"] = written
        for place, item in enumerate(self.wrapper.fields):
            self._document["fields"][place].setdefault("name", item.name)
        del self._document["fields"][index]

    def _reference(self, argument: int | str) -> str:
        return argument if isinstance(argument, str) else f"@{self.wrapper.fields[argument].name}"

    def set_type(self, index: int, type: str) -> None:
        if type != self.wrapper.fields[index].type:
            self._document["fields"][index]["type"] = type

    def set_claim(
        self,
        fields: tuple[int, ...],
        term: Term | None,
        declarations: Declarations,
        through: Sequence[tuple[Term, Term]] = (),
    ) -> None:
        """Replace the templates that are about just these fields with one for `term`, or with none."""
        templates = self.wrapper.templates
        for place in reversed(range(len(templates))):
            if len(fields) == len(templates[place].arguments) and set(fields) == set(
                templates[place].arguments
            ):
                del self._document["claims"][place]
                del templates[place]
        if term is None:
            return
        name, arguments = self._name(term, declarations), list(map(self._reference, fields))
        claim: dict[str, Any] = (
            {"category": name, "for": arguments[0]}
            if len(fields) == 1
            else {"relation": name, "arguments": arguments}
        )
        if through:
            claim["through"] = tomlkit.array().multiline(len(through) > 1)
            for relation, category in through:
                step = tomlkit.inline_table()
                step.update(
                    relation=self._name(relation, declarations), category=self._name(category, declarations)
                )
                claim["through"].append(step)
        self._append("claims", claim)

    def _name(self, term: Term, declarations: Declarations) -> str:
        namespace, uses = namespace_of(term), self.wrapper.uses
        known = next((prefix for prefix, each in PREFIXES.items() if each == namespace), "")
        if namespace not in uses and not known:
            use = declarations.of(term, "")
            prefix = unused(use.prefix, [*PREFIXES, *(each.prefix for each in uses.values())])
            uses[namespace] = dataclasses.replace(use, prefix=prefix)
            table = tomlkit.inline_table()
            table.update({"id": use.id, "version": use.version} | ({"url": use.url} if use.url else {}))
            if "ontologies" not in self._document:
                self._document["ontologies"] = tomlkit.table()
            self._document["ontologies"][prefix] = table if is_shoe_term(term) else namespace
        return f"{uses[namespace].prefix if namespace in uses else known}.{local_name(term)}"
