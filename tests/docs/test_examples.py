"""The manual's examples give what it shows. CONTRIBUTING.md says how each kind of block is tried."""

import re
import shutil
from contextlib import ExitStack
from pathlib import Path

import pytest
import typer

import shoetree
from shoetree.cli.app import build_app
from tests.docs.blocks import DEMO_SITE, ROOT, SEARCH_SITE, blocks, pages, shows
from tests.docs.reader import RUN, Reader, split_command
from tests.support.serving import served

FILES = Path(__file__).with_name("files")
ON_THE_DEMO_STORE = {"backup", "concepts", "python", "querying", "search", "sparql", "spreadsheet", "things"}
WITH_EXAMPLES = [
    page
    for page in pages()
    if page.stem != "tutorial"
    if any(block.language in RUN and not block.skipped for block in blocks(page))
]


@pytest.fixture(scope="module")
def demo_store(root, tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    with shoetree.open(folder) as store:
        store.crawl(root, delay=0)
        store.query("Recipe(?x)")  # Every copy then has the view.
    return folder


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.stem)
def test_a_page_shows_what_its_examples_give(page, root, request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if page.stem in ON_THE_DEMO_STORE:
        shutil.copytree(request.getfixturevalue("demo_store"), "shoetree-data")
    # The pages ontology-* share the files of ontologies.md.
    if (files := FILES / re.sub("^onto.*", "ontologies", page.stem)).is_dir():
        shutil.copytree(files, tmp_path, dirs_exist_ok=True)
    servers = {DEMO_SITE: root}
    with ExitStack() as stack:
        if page.stem == "sparql":
            store = stack.enter_context(shoetree.open("shoetree-data"))
            servers[SEARCH_SITE] = stack.enter_context(served(store)) + "/"
        Reader(page, servers).follow()


def test_every_command_that_is_not_run_has_valid_options():
    program, checked = typer.main.get_command(build_app()), 0
    for page in pages():
        for block in blocks(page):
            if block.language not in ("sh", "console", ""):
                continue
            for line in re.findall(r"(?:^|[$|] |=\S+ )(shoetree (?:.*\\\n)*.*)", block.text, re.M):
                command, arguments = program, split_command(line)[0]
                while hasattr(command, "commands") and arguments[0] in command.commands:
                    command = command.commands[arguments.pop(0)]
                flags = {flag for option in command.params for flag in (*option.opts, *option.secondary_opts)}
                given = {word.partition("=")[0] for word in arguments if re.match("--?[a-z]", word)}
                assert command is not program, f"{page.relative_to(ROOT)}: {line}"
                assert given <= flags | {"--help"}, f"{page.relative_to(ROOT)}: {line}"
                checked += 1
    assert checked > 100


@pytest.mark.parametrize(
    ("shown", "is_right"),
    [
        ("a b\nc\n2 rows", True),
        ("a    b\nc", True),
        ("...\nc", True),
        ("a b", False),
        ("c\na b", False),
        ("a b\n  c", False),
        ("a b\nc\n3 rows", False),
    ],
)
def test_a_wrong_example_is_noticed(shown, is_right):
    assert shows(shown, "a  b\nc\n", "Working\n2 rows\n") == is_right
