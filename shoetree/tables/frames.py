"""A query's answer for Arrow, pandas and notebooks."""

import warnings
from collections.abc import Sequence
from html import escape
from itertools import islice
from typing import Any

import pyarrow as pa

from kb.model.terms import Term
from kb.model.text import counted
from kb.model.values import display_text
from kb.query.results import Result
from shoetree.extras import import_extra
from shoetree.tables.columns import ColumnType

_SHOWN_ROWS, _SHOWN_CHARACTERS = 50, 200


def arrow_table(result: Result, coerce: bool) -> Any:
    """A warning is attributed to the caller's caller."""
    if result.form == "ask":
        return pa.table({"boolean": [result.boolean]})
    arrays = []
    for name, terms in zip(result.variables, result.columns, strict=True):
        kind = ColumnType(coerce)
        kind.add(terms)
        if kind.misfits and not coerce:
            warnings.warn(
                f"The column {name} is text, because besides {kind.family} it has "
                f"{counted(kind.misfit_count, 'value')} such as {kind.misfits[0][:60]!r}. "
                "Pass coerce=True to treat those as missing.",
                stacklevel=3,
            )
        arrays.append(kind.array(terms))
    return pa.table(arrays, names=result.variables)


def pandas_frame(table: Any, always_nullable: bool = False) -> Any:
    """Left alone, pandas would turn integers with a gap into floats, and dates into objects."""
    pandas = import_extra("pandas", "pandas")
    frame = table.to_pandas(date_as_object=False)
    nullable = {pa.int64(): pandas.Int64Dtype(), pa.bool_(): pandas.BooleanDtype()}
    for name, column in zip(table.column_names, table.columns, strict=True):
        if (column.null_count or always_nullable) and column.type in nullable:
            frame[name] = column.to_pandas(types_mapper=nullable.get)
    return frame


def html_table(result: Result) -> str:
    if result.form == "ask":
        return f"<p>{'yes' if result.boolean else 'no'}</p>"
    rows = [list(map(_html_cell, row)) for row in islice(result.rows(), _SHOWN_ROWS)]
    return html_of(result.variables, rows, result.count, result.notes)


def html_of(names: Sequence[str], cells: list[list[str]], count: int, remarks: Sequence[str]) -> str:
    """A table for a notebook. The `cells`, of its first rows, are HTML already."""
    head = "".join(f"<th>{escape(name)}</th>" for name in names)
    rows = "".join(f"<tr>{''.join(f'<td>{cell}</td>' for cell in row)}</tr>" for row in cells)
    total = counted(count, "row") + (f"; the first {len(cells)} are shown" if count > len(cells) else "")
    notes = "".join(f"<p>{escape(note)}</p>" for note in (total, *remarks))
    # Without these classes, a notebook would set the text between two dollar signs as a formula.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<table><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table>{notes}</div>"
    )


def _html_cell(term: Term | None) -> str:
    text = display_text(term) if term else ""
    shown = escape(text[:_SHOWN_CHARACTERS]) + "…" * (len(text) > _SHOWN_CHARACTERS)
    if term and term.startswith(("<http://", "<https://")):
        shown = f'<a href="{escape(text)}" rel="noreferrer">{shown}</a>'
    return shown
