import random
import re

import pyarrow as pa
import pytest

from kb.text.snippets import Highlighter
from kb.text.token_columns import prefixed, spaced_tokens
from kb.text.words import BREAK, Keyword, extra_tokens, forms, indexed_tokens, keywords, tokens


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Crème BRÛLÉE", "creme brulee"),
        ("Cre\u0300me", "creme"),
        ("Straße, Łódź & Søren’s Œuvre", "strasse lodz soren s oeuvre"),
        ("İstanbul ﬁsh ＡＢＣ", "istanbul fish abc"),
        ("Brand™ co\u00adoperate snake_case", "brand cooperate snake case"),
        ("ΟΔΌΣ Ёлка", "οδοσ елка"),
        ("東京tower", "東 京 tower"),
        ("हिन्दी भाषा", "हिन्दी भाषा"),
        ("\x00 \ud800 !", ""),
    ],
)
def test_tokens(text, expected):
    assert tokens(text) == expected.split()


@pytest.mark.parametrize("pair", ["chair chairs", "berry berries", "cookie cookies", "process processes"])
def test_singular_and_plural_find_each_other(pair):
    singular, plural = pair.split()
    assert plural in forms(singular)
    assert singular in forms(plural)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("the Apple-pie of", ["apple", "pie"]),
        ("The Who", ["the", "who"]),
        ('"the end" game', ["the end", "game"]),
        ('unclosed "quote', ["unclosed", "quote"]),
        ("ann@example.org 東京", ["ann example org", "東 京"]),
        ("C++/CLI 42-315 iPhone15的价格", ["c++", "cli", "42 315", "iphone15", "的 价 格"]),
        ('"" * (', []),
    ],
)
def test_keywords(text, expected):
    assert [" ".join(item.phrase) for item in keywords(text)] == expected


def test_a_typo_pattern_matches_one_edit():
    pattern = re.compile(Keyword(("braed",), typo=True).pattern)
    assert all(map(pattern.fullmatch, ["bread", "brad", "braked", "braid", "rbaed"]))
    assert not any(map(pattern.fullmatch, ["broad", "bra"]))


def test_a_snippet_marks_the_words_as_they_were_written():
    text = (
        "Filler about crème. "
        + "Straße and more filler. " * 40
        + "Then <b>CRÈME</b> Brûlées. "
        + "End. " * 90
    )
    pieces = Highlighter(keywords("creme brulee")).snippet(["nothing here", text])
    assert [piece.text for piece in pieces if piece.match] == ["CRÈME", "Brûlées"]
    assert re.fullmatch("….{20,}<b>CRÈME.*…", "".join(piece.text for piece in pieces))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Wi-Fi, Vue.js and U.S.A.", "wifi vuejs usa us"),
        ("Wi-Fi/Bluetooth and/or NP-FH100 MB13/A", "wifi npfh100 mb13a"),
        ("(C++17), C#. page#top 1+1", "c++ c#"),
        ("978-3-16-148410-0 0-8044-2957-X", "9783161484100 080442957x"),
        ("1-2 100-150 2.5 1/2-inch 1.5-litre 2024-01-31 2024-01-31T10:00 10.000.000", ""),
    ],
)
def test_extra_tokens(text, expected):
    assert extra_tokens(text) == expected


@pytest.mark.parametrize(
    ("words", "text", "marked"),
    [
        ("wifi", "Fast Wi-Fi, or WiFi.", ["Wi-Fi", "WiFi"]),
        ("c++", "C, C# and C++.", ["C++"]),
        ("9783161484100", "ISBN 978-3-16-148410-0.", ["978-3-16-148410-0"]),
        ("地震", "土地で地震があった", ["地震"]),
        ("น้ำ", "วันนี้น้ำท่วม", ["น้ำ"]),
    ],
)
def test_other_spellings_and_unspaced_words_are_marked_whole(words, text, marked):
    assert [piece.text for piece in Highlighter(keywords(words)).snippet([text]) if piece.match] == marked


def test_no_snippet_without_a_match():
    assert Highlighter(keywords("art")).snippet(["a tart"]) == []


def test_a_long_text_has_the_tokens_of_its_words():
    chance = random.Random(0)
    plain = [
        "Butter",
        "and",
        "co-op",
        "2.5",
        "snake_case",
        "a" * 61,
        "B" * 130,
        "\t",
        "\x00",
        "(x)!",
        "C++",
        "c#",
        "-",
    ]
    odd = [
        "Crème",
        "Cre\u0300me",
        "Søren’s",
        "東京tower",
        "½",
        "Wi\u2011Fi",
        "Бизнес-класс",
        "Brand™",
        "a\u00a0b",
        "é" * 70,
        f" {BREAK} ",
    ]
    texts = ["", " ", "’", "a"]
    for _ in range(300):
        words = chance.choices(plain, k=40) + chance.choices(odd, k=chance.randrange(5))
        chance.shuffle(words)
        texts.append("".join(word + chance.choice(["", " ", " ", ", "]) for word in words))
    found = spaced_tokens(pa.array(["before", *texts]).slice(1))
    assert [text.split() for text in found.to_pylist()] == [indexed_tokens(text).split() for text in texts]
    assert found[:3].to_pylist() == ["", "", ""]


def test_every_token_gets_its_texts_prefix():
    texts = spaced_tokens(pa.array(["Søren’s “ pie", "Tea"]))
    assert prefixed(texts, pa.array(["k1", "k2"])).to_pylist() == ["k1soren k1s k1pie", "k2tea"]


def test_any_text_gives_keywords_that_can_be_marked():
    chance = random.Random(0)
    parts = [*'cx1 -./+#@_"・ำ京é½™\u2011\u0301\ud800', "++", "ISBN", "0306406152", "٣"]
    for _ in range(500):
        text = "".join(chance.choices(parts, k=chance.randrange(1, 8)))
        wanted = keywords(text)
        assert all(item.phrase and all(item.phrase) for item in wanted), ascii(text)
        assert "".join(piece.text for piece in Highlighter(wanted).pieces(text)) == text
