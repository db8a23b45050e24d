"""The contract of `TextIndex`."""

import pytest

from kb.text.index import TextDocument
from kb.text.words import tokens

LARGE = 2**63 - 1
TEXTS = {
    1: "Crème brûlée",
    2: "A long page that mentions crème once, among a great many other words about brûlée and ovens",
    -3: "Chocolate cake",
    LARGE: "東京の天気",
    -LARGE: "cake of chocolate",
}


def documents(texts):
    return [TextDocument(number, " ".join(tokens(text))) for number, text in texts.items()]


def found(matches):
    assert (matches.scores > 0).all()
    return sorted(matches.ids.tolist())


@pytest.fixture
def index(open_index):
    index = open_index()
    index.update(documents(TEXTS), [], "first", fresh=True)
    return index


def test_a_new_index_has_no_mark(open_index):
    assert open_index().mark() == ""


@pytest.mark.parametrize(
    ("phrases", "expected"),
    [
        ([("creme",)], [1, 2]),
        ([("cake",), ("ovens",)], [-LARGE, -3, 2]),
        ([("chocolate", "cake")], [-3]),
        ([("東", "京")], [LARGE]),
        ([("京", "東")], []),
        ([("choc",)], []),
        ([("first",)], []),
    ],
)
def test_search(index, phrases, expected):
    assert found(index.search(phrases)) == expected


def test_a_short_text_scores_higher(index):
    scores = dict(zip(*index.search([("creme",)]), strict=True))
    assert scores[1] > scores[2]


@pytest.mark.parametrize(
    "word", ["choclate", "chocolatte", "chocolste", "chocoltae", "xhocolate", "chocolate"]
)
def test_one_typo_is_forgiven(index, word):
    assert found(index.search([(word,)], typo=True)) == [-LARGE, -3]


def test_two_typos_are_not(index):
    assert found(index.search([("choclat",)], typo=True)) == []


def test_complete(index):
    assert found(index.complete("choc", 10)) == [-LARGE, -3]
    assert len(found(index.complete("c", 2))) == 2
    assert found(index.complete("hoc", 10)) == []


def test_delete_and_replace(index):
    index.update(documents({1: "Lemon tart"}), [1, -LARGE, 99], "second")
    assert found(index.search([("creme",), ("cake",)])) == [-3, 2]
    assert found(index.search([("lemon",)])) == [1]
    assert index.mark() == "second"


def test_fresh_drops_everything(index):
    index.update(documents({7: "cake"}), [], "second", fresh=True)
    assert found(index.search([("cake",)])) == [7]


def test_another_client_sees_an_update_once_it_reads_the_mark(index, open_index):
    other = open_index()
    assert other.mark() == "first"
    index.update(documents({7: "tart"}), [], "second")
    assert other.mark() == "second"
    assert found(other.search([("tart",)])) == [7]


def test_a_failed_update_keeps_the_mark_and_can_be_repeated(index):
    def failing():
        yield from documents({7: "tart"})
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        index.update(failing(), [1], "second")
    assert index.mark() == "first"
    index.update(documents({7: "tart"}), [1], "third")
    assert found(index.search([("tart",), ("creme",)])) == [2, 7]


def test_every_match_is_returned(open_index):
    index = open_index()
    index.update((TextDocument(number, f"common w{number}") for number in range(12_000)), [], "m", fresh=True)
    assert found(index.search([("common",)])) == list(range(12_000))
