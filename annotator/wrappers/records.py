"""Running a wrapper: a page in, a table of records out."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import TypeAlias

from annotator.editing.claims import claim_id
from annotator.editing.parsed_page import ParsedPage, slug
from annotator.editor.prices import PRICES, currency_in, is_free, read_amount
from annotator.editor.times import read_moment
from annotator.wrappers import delimiters
from annotator.wrappers.elements import NoMatchError, Run, column, find_records, is_skipped
from annotator.wrappers.model import Field, Wrapper
from annotator.wrappers.omissions import Omissions
from kb.model.terms import Term, iri, is_iri, literal, plain
from markup.repairs.values import read_number

Row: TypeAlias = list[list[Term]]
"""The values of each field."""
Found: TypeAlias = tuple[Run | str, list[list[str]]]


@dataclass
class Table:
    rows: list[Row] = field(default_factory=list)
    sources: list[Run | str] = field(default_factory=list)
    """For each row, its elements, or its text if delimiters found it."""
    written: list[dict[str, str]] = field(default_factory=list)
    """For each row, the texts of its fields as the page has them, by their names."""
    omitted: list[tuple[Run | str, dict[str, str]]] = field(default_factory=list)
    """The source and the texts of each record that an omission leaves out."""
    warnings: list[str] = field(default_factory=list)
    mismatch: str = ""
    """Why the wrapper does not fit the page; empty if it does."""

    def texts(self) -> list[list[str]]:
        return [["; ".join(map(plain, values)) for values in row] for row in self.rows]


def run_wrapper(wrapper: Wrapper, page: ParsedPage) -> Table:
    """The wrapper fits unless it finds no records, or none of them has some field that is not optional."""
    table = Table(warnings=[page.encoding_complaint] if page.encoding_complaint else [])
    located = replace(wrapper, fields=[item for item in wrapper.fields if not item.of])
    selects = any(part.needs_tree for part in (wrapper.region, wrapper.record, *wrapper.fields))
    try:
        found = list((_by_selectors if selects else _by_delimiters)(located, page))
    except NoMatchError as error:
        return Table(mismatch=str(error))
    unreadable: Counter[str] = Counter()
    omissions, prices = Omissions(wrapper, page), _price_fields(wrapper)
    for source, texts in found:
        written = {item.name: "; ".join(values) for item, values in zip(located.fields, texts, strict=True)}
        if omissions.matching(written):
            table.omitted.append((source, written))
            continue
        cells: dict[str, list[Term]] = {}
        for item, values in zip(located.fields, texts, strict=True):
            terms = {text: _as_term(text, item, page, item.name in prices) for text in values if text}
            cells[item.name] = list(dict.fromkeys(filter(None, terms.values())))
            lost = (text for text, term in terms.items() if not term)
            for text in (text for text in lost if not (item.type == "currency" and is_free(text))):
                unreadable[item.name] += 1
                if unreadable[item.name] <= 3:
                    table.warnings.append(
                        f"In the field {item.name}, {text[:80]!r} is not a {item.type} with one clear reading."
                    )
        if any(cells[item.name] for item in located.fields if not item.above):
            cells |= {item.name: _joint_key(item, written, cells, page) for item in wrapper.fields if item.of}
            table.rows.append([cells[item.name] for item in wrapper.fields])
            table.sources.append(source)
            table.written.append(written)
    if table.omitted and not table.rows:
        return table
    for index, item in enumerate(wrapper.fields):
        lacking = sum(not row[index] for row in table.rows)
        if not item.optional and lacking == len(table.rows):
            table.mismatch = table.mismatch or f"none of the {len(found):,} records has the field {item.name}"
        elif not item.optional and lacking:
            table.warnings.append(
                f"The field {item.name} is missing from {lacking:,} of {len(table.rows):,} records."
            )
    if not table.rows:
        table.mismatch = table.mismatch or "every record is empty"
    return table


def matching_table(wrapper: Wrapper, page: ParsedPage) -> Table:
    table = run_wrapper(wrapper, page)
    if table.mismatch:
        detail = "".join(f" {warning}" for warning in table.warnings[:1])
        raise NoMatchError(f"The wrapper {wrapper.name} does not match {page.url}: {table.mismatch}.{detail}")
    return table


def _by_delimiters(wrapper: Wrapper, page: ParsedPage) -> Iterator[Found]:
    region, record = wrapper.region, wrapper.record
    source = page.text
    if not any(
        mark in (part.start + part.end).lower()
        for part in (region, record, *wrapper.fields)
        for mark in ("<!--", "-->", "<script")
    ):
        source = delimiters.without_comments(source)
    lists = list(islice(delimiters.sections(source, region.start, region.end), None if region.start else 1))
    if not lists:
        raise NoMatchError(f"the list's start, {region.start!r}, is not in the page")
    records = [text for part in lists for text in delimiters.sections(part, record.start, record.end)]
    if not records:
        raise NoMatchError(f"the records' start, {record.start!r}, is not in the list")
    for text in records:
        if record.skip and is_skipped(delimiters.as_text(text), record):
            continue
        row, position, lost = [], 0, False
        for item in wrapper.fields:
            values: list[str] = []
            # A field without a start follows on from the one before, so it is lost with that one.
            while not (lost and not item.start) and (item.all or len(values) < item.nth):
                found = delimiters.between(text, item.start, item.end, position)
                if not found or (values and found[1] == position):
                    break
                values.append(found[0])
                position = found[1]
            values = values[item.nth - 1 :]
            lost = not values
            row.append(
                list(map(delimiters.as_reference if item.type == "url" else delimiters.as_text, values))
            )
        yield delimiters.as_text(text), row


def _by_selectors(wrapper: Wrapper, page: ParsedPage) -> Iterator[Found]:
    runs = find_records(page, wrapper.region, wrapper.record)
    columns = [column(page, runs, item) for item in wrapper.fields]
    yield from zip(runs, map(list, zip(*columns, strict=True)), strict=True)


def _price_fields(wrapper: Wrapper) -> set[str]:
    values = (template.arguments[-1] for template in wrapper.templates if template.predicate in PRICES)
    return {wrapper.fields[index].name for index in values if isinstance(index, int)}


def _joint_key(
    item: Field, written: dict[str, str], cells: dict[str, list[Term]], page: ParsedPage
) -> list[Term]:
    """A link alone is the key itself. Texts that the fragment cannot hold in full add a hash to it."""
    if len(item.of) == 1 and (links := list(filter(is_iri, cells[item.of[0]]))):
        return links[:1]
    text = " ".join(written[name] for name in item.of)
    is_cut = slug(text + " x") == slug(text)
    fragment = f"{slug(text)}-{claim_id(text.casefold())}" if is_cut else slug(text)
    return [iri(f"{page.url.partition('#')[0]}#{fragment}")] if fragment else []


def _as_term(text: str, item: Field, page: ParsedPage, is_price: bool) -> Term | None:
    if item.type == "url":
        return iri(url) if (url := page.absolute(text)) else None
    if item.type == "key":
        return iri(f"{page.url.partition('#')[0]}#{slug(text)}") if slug(text) else None
    if item.type == "currency":
        return literal(code) if (code := currency_in(text)) else None
    if item.type == "number":
        return read_amount(text) if is_price else read_number(text)
    return read_moment(text) if item.type == "date" else literal(text)
