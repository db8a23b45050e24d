import pytest

from markup.jsonld.text import Fault, parse_json


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (r"A baker\x27s morning", "A baker's morning"),
        (r"10:00:00\x2b02:00", "10:00:00+02:00"),
        (r"\x22a\x22 \x5Cn \x3C\/p\x3E", '"a" \\n </p>'),
        (r"caf\xe9, caf\xc3\xa9", "café, café"),
        (r"\u{e9} \u{1F600} \u{00D83D}\u{DE00} \U0001F600", "é 😀 😀 😀"),
        (r"Tom \& Jerry\'s 5\% \- \$1\!", "Tom & Jerry's 5% - $1!"),
        ("one \\\ntwo \\\r\nthree", "one two three"),
        (r"\\x27 \x27", r"\x27 '"),
        (r"C:\Users\xavier\videos \(a\) \x2 \u{110000}", r"C:\Users\xavier\videos \(a\) \x2 \u{110000}"),
    ],
)
def test_an_escape_from_another_language_becomes_what_it_stands_for(written, meant):
    text = f'{{"name": "{written}"}}'
    assert parse_json(text, strict=False) == ([{"name": meant}], [Fault("an invalid escape", 1)])
    assert parse_json(text, strict=True)[0] == []
