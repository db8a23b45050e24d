"""A view's facts as N-Triples, a source at a time."""

from collections.abc import Iterator

from kb.model.terms import Term, iri
from kb.views.view import View

_LINES = "a.term || ' ' || b.term || ' ' || c.term || ' .' || chr(10)"
_TERMS = "JOIN terms a ON a.id = s JOIN terms b ON b.id = p JOIN terms c ON c.id = o"
_ROWS = 50_000


def export_graphs(view: View, by_source: bool) -> Iterator[tuple[Term | None, bytes]]:
    """Blocks of sorted N-Triples with their source. What no source states has None, as has all if merged."""
    query = f"SELECT '' AS url, {_LINES} AS line FROM facts {_TERMS}"
    if by_source:
        stated = f"SELECT DISTINCT url, {_LINES} AS line FROM stated JOIN sources USING (source) {_TERMS}"
        query = f"{stated} UNION ALL {query} ANTI JOIN stated USING (s, p, o)" if view.inferred else stated
    with view.cursor() as cursor:
        for batch in cursor.sql(f"FROM ({query}) ORDER BY url, line").to_arrow_reader(_ROWS):
            blocks: dict[str, list[str]] = {}
            for url, line in zip(batch["url"].to_pylist(), batch["line"].to_pylist(), strict=True):
                blocks.setdefault(url, []).append(line)
            for url, lines in blocks.items():
                yield iri(url) if url else None, "".join(lines).encode()
