import random
import re

import pyarrow as pa
import pytest

from kb.text.snippets import Highlighter
from kb.text.token_columns import prefixed, spaced_tokens
from kb.text.words import BREAK, Keyword, as_tokens, forms, keywords, tokens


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


def test_no_snippet_without_a_match():
    assert Highlighter(keywords("art")).snippet(["a tart"]) == []


def test_a_long_text_has_the_tokens_of_its_words():
    chance = random.Random(0)
    plain = ["Butter", "and", "co-op", "2.5", "snake_case", "a" * 61, "B" * 130, "\t", "\x00", "(x)!"]
    odd = [
        "Crème",
        "Cre\u0300me",
        "Søren’s",
        "東京tower",
        "½",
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
    assert [text.split() for text in found.to_pylist()] == [as_tokens(text).split() for text in texts]
    assert found[:3].to_pylist() == ["", "", ""]


def test_every_token_gets_its_texts_prefix():
    texts = spaced_tokens(pa.array(["Søren’s “ pie", "Tea"]))
    assert prefixed(texts, pa.array(["k1", "k2"])).to_pylist() == ["k1soren k1s k1pie", "k2tea"]
