import pytest

from markup import iris


@pytest.mark.parametrize(
    ("reference", "expected"),
    [
        *(("", "x://h/a/b?q"), ("#", "x://h/a/b?q#"), ("?", "x://h/a/b?"), ("c", "x://h/a/c")),
        *(("../../c", "x://h/c"), ("c/..", "x://h/a/"), ("/./c//d", "x://h/c//d"), ("//g/../c", "x://g/c")),
        *(("c?../d", "x://h/a/c?../d"), ("urn:c", "urn:c"), ("http://[/", "http://[/")),
    ],
)
def test_resolve(reference, expected):
    assert iris.resolve("x://h/a/b?q#f", reference) == expected


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (" http://h/a b\n/é|?x[]=100%#c#d", "http://h/a%20b/é%7C?x%5B%5D=100%25#c%23d"),
        ("http://[::1]/{a}%20", "http://[::1]/%7Ba%7D%20"),
        ("http://h:port/", None),
        ("relative", None),
    ],
)
def test_mend(written, expected):
    assert iris.mend(written) == expected


@pytest.mark.parametrize(("written", "expected"), [("en_US", "en-US"), ("de, en", "de"), ("{{lang}}", "")])
def test_mend_language(written, expected):
    assert iris.mend_language(written) == expected
