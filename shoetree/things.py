"""The things that a search finds, as objects and as a table."""

from collections.abc import Iterator
from html import escape
from itertools import islice
from typing import TYPE_CHECKING, Any

import orjson

from kb.model.errors import UsageError
from kb.model.text import counted
from kb.things import tables
from kb.things.fields.table import Fields
from kb.things.model import Thing, make_thing
from shoetree.extras import import_extra

if TYPE_CHECKING:
    from kb.search.answers import Answer

FORMATS = ("csv", "jsonl", "parquet")
_SHOWN_ROWS, _SHOWN_CHARACTERS = 20, 80


class Things:
    """The things that a search finds, in its order. Iterating reads them from the index, a thousand at a time.

    Get them from `Store.things`. `len` gives their number.

    Attributes:
        columns: The fields of their kinds, which are the columns of their table.
        reading: How the question was read.
        notes: What could not be applied, and how amounts in different currencies were compared.
    """

    def __init__(self, found: "Answer", notes: list[str]) -> None:
        self._found = found
        self.columns: list[str] = list(found.field_names)
        self.reading: str = found.reading
        self.notes: list[str] = notes

    def __len__(self) -> int:
        return self._found.total

    def __iter__(self) -> Iterator[Thing]:
        return (make_thing(row.kinds, row.fields) for rows in self._found.things() for row in rows)

    def __repr__(self) -> str:
        return f"<{counted(len(self), 'thing')}{f' for {self.reading}' if self.reading else ''}>"

    def _batches(self) -> Iterator[list[Fields]]:
        return ([row.fields for row in rows] for rows in self._found.things())

    def _arrow_batches(self) -> Iterator[Any]:
        return (tables.arrow_batch(self.columns, batch) for batch in self._batches())

    def to_arrow(self) -> Any:
        """A `pyarrow.Table`. Each column has one type, and a missing value is null.

        A date is the time on its page's clocks, and a column such as `published_offset` has their offset from UTC.
        """
        import pyarrow as pa

        return pa.Table.from_batches(self._arrow_batches(), tables.arrow_schema(self.columns))

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame`, typed as by `to_arrow`.

        Raises:
            ShoetreeError: pandas is not installed.
        """
        from shoetree.tables.frames import pandas_frame

        return pandas_frame(self.to_arrow(), always_nullable=True)

    def to_polars(self) -> Any:
        """A `polars.DataFrame`, typed as by `to_arrow`.

        Raises:
            ShoetreeError: Polars is not installed.
        """
        return import_extra("polars", "polars").DataFrame(self.to_arrow())

    def blocks(self, format: str) -> Iterator[bytes]:
        """The table as a file, in pieces of bytes, so that it need not fit in memory.

        Args:
            format: `csv`, `jsonl` or `parquet`.

        Raises:
            UsageError: There is no such format.
        """
        if format not in FORMATS:
            raise UsageError(f"Things cannot be written as {format}. Choose one of: {', '.join(FORMATS)}.")
        if format == "parquet":
            from shoetree.tables.streams import parquet_blocks

            return parquet_blocks(tables.arrow_schema(self.columns), self._arrow_batches())
        return self._csv() if format == "csv" else self._json_lines()

    def _csv(self) -> Iterator[bytes]:
        yield tables.csv_line(self.columns).encode()
        for batch in self._batches():
            rows = ([tables.cell_text(name, fields) for name in self.columns] for fields in batch)
            yield "".join(map(tables.csv_line, rows)).encode()

    def _json_lines(self) -> Iterator[bytes]:
        for batch in self._batches():
            rows = ({name: fields.get(name) for name in self.columns} for fields in batch)
            yield b"".join(orjson.dumps(row, option=orjson.OPT_APPEND_NEWLINE) for row in rows)

    def _summary(self) -> tuple[list[str], Iterator[list[str]]]:
        """The fields that tell most, as short texts for people."""
        from kb.search.results.highlights import summary_columns, summary_text

        names = summary_columns(self._found.kinds)
        rows = (
            [summary_text(name, fields) for name in names] for batch in self._batches() for fields in batch
        )
        return names, rows

    def _repr_html_(self) -> str:
        from shoetree.tables.frames import html_of

        names, rows = self._summary()
        cells = ([escape(cell[:_SHOWN_CHARACTERS]) for cell in row] for row in islice(rows, _SHOWN_ROWS))
        return html_of(names, list(cells), len(self), self.notes)
