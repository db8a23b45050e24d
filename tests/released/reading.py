"""Reading a released store through public interfaces only, which every version has."""

import json
import tarfile
from pathlib import Path

from typer.testing import CliRunner

from search_ui.app import create_app
from shoetree.cli import build_app

HERE = Path(__file__).resolve().parent
QUERIES = [
    ("Plant(?x)", "garden"),
    ("Plant(?x)", "home"),
    ("Giant(?x), height(?x, ?metres)", "garden"),
    ("SELECT ?name { ?x a <https://schema.org/Product> ; <https://schema.org/name> ?name }", "web"),
]
SEARCHES = ["spade", "tulip", "acorns"]


def made(format=1):
    """The sites' addresses, the annotation's path, and the `contents` that the release read."""
    return json.loads((HERE / f"format-{format}.json").read_text())


def unpack(folder, format=1):
    with tarfile.open(HERE / f"format-{format}.tar.gz") as archive:
        archive.extractall(folder, filter="data")
    return folder / "shoetree-data"


def run(*arguments, statuses=(0,)):
    """Runs a command in this process, and returns its output."""
    result = CliRunner().invoke(build_app(), list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code in statuses, (arguments, result.output)
    return result.stdout


def site_of(store):
    return create_app(store.knowledge).test_client()


def rows(store, query, perspective="web"):
    return sorted([str(value) for value in row] for row in store.query(query, perspective))


def contents(store):
    def listed(command, *keys):
        found = json.loads(run(command, "--store", store.path, "--format", "json"))
        return [[item[key] for key in keys] for item in found]

    status = store.status()
    return {
        "totals": [status["documents"], status["facts"]],
        "facts": sorted(store.export("nquads").splitlines()),
        "answers": [rows(store, *query) for query in QUERIES],
        "hits": [sorted(hit["id"] for hit in store.search(words)["hits"]) for words in SEARCHES],
        "perspectives": sorted([item["name"], item["kind"]] for item in store.perspectives()),
        "crawls": listed("crawls", "id", "state"),
        "log": listed("log", "url", "outcome", "status", "facts"),
    }
