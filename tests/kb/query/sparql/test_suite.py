"""The W3C query evaluation and entailment tests, run from their manifest."""

import csv
import re
from pathlib import Path

import pytest

from kb.knowledge import KnowledgeBase
from kb.query.formats import write_result
from kb.query.sparql.evaluation import evaluate
from tests.support.sparql import canonical, put, read_answer, read_csv, read_triples, respelled

SUITE = Path(__file__).resolve().parents[5] / "shared" / "corpora" / "reasoning" / "sparql"

KNOWN_FAILURES = {}


def cases():
    if not SUITE.is_dir():
        return [pytest.param(None, marks=pytest.mark.skip(reason="needs ../shared/corpora"))]
    with (SUITE / "manifest.tsv").open(encoding="utf-8") as manifest:
        rows = sorted(csv.DictReader(manifest, delimiter="\t"), key=lambda row: row["data"])
    marks = {name: pytest.mark.xfail(reason=reason, strict=True) for name, reason in KNOWN_FAILURES.items()}
    return [pytest.param(row, id=row["id"], marks=marks.get(row["id"], ())) for row in rows]


@pytest.fixture(scope="module")
def holding(tmp_path_factory):
    """One store, whose only document is replaced when a test needs other data."""
    held = None

    def hold(data):
        nonlocal held
        if data != held:
            put(knowledge, {"http://example.org/data": [] if data == "-" else read_triples(SUITE / data)})
            held = data
        return knowledge

    with KnowledgeBase(tmp_path_factory.mktemp("suite")) as knowledge:
        yield hold


@pytest.mark.parametrize("case", cases())
def test_w3c(case, holding):
    query = SUITE / case["query"]
    text = query.read_text(encoding="utf-8")
    view = holding(case["data"]).view(stated=case["regime"] == "simple")
    result = evaluate(view, text, timeout=60, base=query.as_uri())
    if case["result"].endswith(".csv"):
        result = read_csv(write_result(result, "csv"))
    expected = read_answer(SUITE / case["result"])
    ordered = bool(re.search(r"ORDER\s+BY", text, re.IGNORECASE))
    assert canonical(result, ordered, respelled) == canonical(expected, ordered, respelled)
