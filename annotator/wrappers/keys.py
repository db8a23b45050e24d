"""Choosing a wrapper's key, and keeping the same records left out when its fields change."""

from collections.abc import Callable, Sequence

from annotator.editing.parsed_page import ParsedPage
from annotator.wrappers.composing import Composer
from annotator.wrappers.definition import parse_wrapper
from annotator.wrappers.field_names import kind_of
from annotator.wrappers.fields import SAMPLE
from annotator.wrappers.meanings import key_field, key_names
from annotator.wrappers.model import Field, Wrapper
from annotator.wrappers.omissions import Omissions
from annotator.wrappers.records import run_wrapper
from kb.model.errors import UsageError


def with_key(text: str, page: ParsedPage, names: Sequence[str]) -> str:
    """The wrapper's text, with its key made of the fields of these names."""
    wrapper = parse_wrapper(text)
    located = [item.name for item in wrapper.fields if not item.of]
    if not names or not set(located).issuperset(names):
        raise UsageError(f"A key is made of one or more of these fields: {', '.join(located)}.")
    if set(names) == set(key_names(wrapper)):
        return text

    def change(composer: Composer) -> None:
        if (index := key_field(wrapper)) is None:
            composer.add_field(Field(name="key", type="key", of=tuple(names)))
        else:
            composer.set_key(index, names)

    return with_same_omitted(text, page, change)


def with_distinct_keys(text: str, page: ParsedPage) -> str:
    """Records that have no link go by their name or code, with the fields that tell namesakes apart."""
    wrapper = parse_wrapper(text)
    index, rows = key_field(wrapper), run_wrapper(wrapper, page).written
    if index is None or not rows or wrapper.fields[index].type == "url":
        return text

    def distinct(names: Sequence[str]) -> int:
        return len({tuple(row[name].casefold() for name in names) for row in rows})

    first = _twin_of(wrapper, wrapper.fields[index], rows)
    is_accidental = kind_of([row[first] for row in rows[:SAMPLE]]) in ("date", "time", "price")
    names = ["name" if is_accidental and "name" in rows[0] else first]
    # A date says best which one it is. A link or a number, such as a price, may change.
    ranked = sorted(
        wrapper.fields, key=lambda item: (item.type != "date", item.type != "text", item.name == "price")
    )
    for item in ranked:
        if distinct([*names, item.name]) > distinct(names):
            names = [*names, item.name]
    return text if names == [first] else with_key(text, page, names)


def _twin_of(wrapper: Wrapper, key: Field, rows: list[dict[str, str]]) -> str:
    """The name of another field that has the key's texts, or else the key's own."""
    others = (item.name for item in wrapper.fields if item is not key)
    return next((name for name in others if all(row[name] == row[key.name] for row in rows)), key.name)


def with_same_omitted(text: str, page: ParsedPage, change: Callable[[Composer], None]) -> str:
    """Change the fields, and name anew the records that are left out. Omissions for other pages stay if they can."""
    composer = Composer(text)
    old = parse_wrapper(text)
    omitted, omissions = run_wrapper(old, page).omitted, Omissions(old, page)
    used = [entry for _, texts in omitted for entry in omissions.matching(texts)]
    composer.set_omissions([])
    change(composer)
    composer = Composer(composer.text())
    new, sources = composer.wrapper, [source for source, _ in omitted]
    unchanged = {item.name for item in new.fields if item in old.fields}
    entries = [entry for entry in old.omissions if entry not in used]
    if lost := [name for entry in entries for name in entry if name not in unchanged]:
        raise UsageError(
            f"An [[omit]] for another page uses the field {lost[0]}. Change it in the wrapper's text."
        )
    table = run_wrapper(new, page)
    rows = list(zip(table.sources, table.written, strict=True))
    kept = [texts for source, texts in rows if source not in sources]
    namer = Omissions(new, page)
    entries += [namer.entry_for(texts, key_names(new), kept) for source, texts in rows if source in sources]
    composer.set_omissions(entries)
    return composer.text()
