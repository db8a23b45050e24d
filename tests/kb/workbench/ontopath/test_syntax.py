from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kb.model.errors import QueryError
from kb.workbench.ontopath.syntax import PathError, parse_path


@pytest.mark.parametrize(
    ("path", "column", "words"),
    [
        ("", 1, "expected a name or *"),
        ("Wine/hasMaker", 14, "expected / or ["),
        ("Wine//Region", 6, "'/' is out of place; expected a name or ?"),
        ("Wine/*/Region", 6, "expected a name or ?"),
        ("?/p/C", 1, "expected a name or *"),
        ("Wine[p/C", 9, "the path ends"),
        ("Wine[year >]", 12, "a value"),
        ("Wine[p/C]]", 10, "']' is out of place"),
        ("Wine/p/\n$", 9, "'$' is out of place"),
    ],
)
def test_an_error_points_at_its_column(path, column, words):
    with pytest.raises(PathError) as caught:
        parse_path(path)
    message, _, mark = str(caught.value).split("\n")
    assert (caught.value.column, mark.index("^") - 1) == (column, column)
    assert words in message


def test_every_part_of_the_language():
    root = parse_path(
        """ex:A[@dc:source = NCI 2007][age<=5][name like 'a]b%'][<http://e.org/p>/ *] / ?[@x] /"B c" """
    )
    assert [(test.name.text, test.operator, test.value) for test in (*root.annotations, *root.data)] == [
        ("dc:source", "=", "NCI 2007"),
        ("age", "<=", "5"),
        ("name", "like", "a]b%"),
    ]
    assert [(step.name.text, step.target.name.text) for step in root.steps] == [
        ("<http://e.org/p>", ""),
        ("", "B c"),
    ]


def test_long_paths_are_refused():
    with pytest.raises(QueryError, match="50 properties"):
        parse_path("*" + "[?/*" * 390 + "]" * 390)


@given(st.text("aB/*?[]@=<>' :", max_size=14))
def test_any_text_parses_or_is_refused_cleanly(path):
    with suppress(PathError):
        assert parse_path(path).name.column >= 1
