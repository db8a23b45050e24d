"""Things' fields as CSV and as Arrow. Each column has one type, whatever the things."""

from collections.abc import Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

import orjson

from kb.query.formats import csv_cell
from kb.things.fields.moments import as_date, local_time
from kb.things.fields.offers import Offer
from kb.things.fields.products import Variant
from kb.things.fields.table import FIELDS, Fields, FieldType
from kb.things.values import number_text

if TYPE_CHECKING:
    import pyarrow as pa

SEPARATOR = " | "
"""What stands between the items of a list in a CSV cell."""
OFFSET = "_offset"
"""What ends the name of the column that has a moment's offset from UTC."""


def cell_text(name: str, fields: Fields) -> str:
    if (value := fields.get(name)) is None:
        return ""
    match FIELDS[name].type:
        case FieldType.TEXTS | FieldType.MEMBERS:
            return SEPARATOR.join(value)
        case FieldType.OFFERS | FieldType.VARIANTS | FieldType.TRUTH:
            return orjson.dumps(value).decode()
        case FieldType.NUMBER | FieldType.MINUTES:
            return number_text(value)
    return str(value)


def csv_line(cells: Sequence[str]) -> str:
    return ",".join(map(csv_cell, cells)) + "\r\n"


def _is_local_time(name: str) -> bool:
    return FIELDS[name].type == FieldType.MOMENT and name != "fetched"


def arrow_schema(names: Sequence[str]) -> "pa.Schema":
    """A column of Arrow has one time zone, so a moment is two: the time on its page's clocks, and their offset."""
    import pyarrow as pa

    def records(record: type[tuple[Any, ...]]) -> "pa.DataType":
        kinds = record.__annotations__.items()
        return pa.list_(
            pa.struct({name: pa.float64() if "float" in str(kind) else pa.string() for name, kind in kinds})
        )

    types = {
        **dict.fromkeys((FieldType.TEXTS, FieldType.MEMBERS), pa.list_(pa.string())),
        **dict.fromkeys((FieldType.NUMBER, FieldType.MINUTES), pa.float64()),
        FieldType.COUNT: pa.int64(),
        FieldType.TRUTH: pa.bool_(),
        FieldType.MOMENT: pa.timestamp("us", "UTC"),
        FieldType.OFFERS: records(Offer),
        FieldType.VARIANTS: records(Variant),
    }
    columns: dict[str, Any] = {}
    for name in names:
        if _is_local_time(name):
            columns |= {name: pa.timestamp("us"), name + OFFSET: pa.string()}
        else:
            columns[name] = types.get(FIELDS[name].type, pa.string())
    return pa.schema(columns)


def arrow_batch(names: Sequence[str], things: Sequence[Fields]) -> "pa.RecordBatch":
    import pyarrow as pa

    columns: dict[str, list[Any]] = {}
    for name in names:
        values = [fields.get(name) for fields in things]
        if _is_local_time(name):
            columns[name] = [value and local_time(value) for value in values]
            columns[name + OFFSET] = [value and _offset(value) for value in values]
        else:
            columns[name] = [value and as_date(value) for value in values] if name == "fetched" else values
    return pa.RecordBatch.from_pydict(columns, arrow_schema(names))


def _offset(text: str) -> str | None:
    moment = as_date(text)
    return text[-len("+00:00") :] if isinstance(moment, datetime) and moment.tzinfo else None
