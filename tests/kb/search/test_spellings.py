"""Words, codes and names that are written in several ways, or in other scripts. Each test runs in both engines."""

import pytest

from shoetree.searching import search
from tests.support.searching import ENGINES, html_page, labels, store_with

UKRAINIAN = ["батон", "гусак", "ґудзик", "елеватор", "єнот", "ирій", "іграшка", "їжак", "йогурт", "ящик"]
QUAKE, FLOOD, TEA = "港町で地震", "น้ำท่วมกรุงเทพ", "绿茶的历史"


def page(name, language="en", text="", type="Product", **values):
    return html_page(name, {"@type": type, "name": name, **values}, text=text, language=language)


PAGES = [
    page("Wi-Fi router"),
    page("WiFi repeater"),
    page("Desk lamp", description="It joins any Wi\u2011Fi network."),
    html_page("Radio", text="Plays over wi-fi."),
    page("Vue.js handbook"),
    page("Vuejs course"),
    page("Pancakes", description="Take butter, milk and 1-2 eggs, at 2.5 degrees."),
    *(page(f"Learning {name}", type="Book") for name in ("C", "C++", "C#")),
    page("Hex bolt", sku="42-315"),
    page("Eye bolt", sku="315-42"),
    page("Tide almanac", type="Book", isbn="9780306406157"),
    page("Star atlas", type="Book", isbn="978-3-16-148410-0"),
    page("Moon guide", type="Book", isbn="0 8044 2957 X"),
    page("Red Kettle", gtin13="0012345678905"),
    page("Kettle, red", gtin12="012345678905"),
    page("Edelstahlwasserkocher", "de"),
    page("Bratpfanne", "de"),
    page("Pfanne", "de"),
    page("Lederhandschuhe", "de"),
    page("Scarpfanne"),
    page(QUAKE, "ja", "港町で地震がありました。けが人はいません。", "NewsArticle"),
    page(FLOOD, "th", "ฝนตกหนักทำให้น้ำท่วมกรุงเทพเมื่อวานนี้", "NewsArticle"),
    page(TEA, "zh", "绿茶在2015年出口最多。", "NewsArticle"),
    page("Wing", text="Flutter of a swept panel at high speed."),
    page("Panel", text="What it is, and how we would paint it."),
    *(page(name, "uk", type="Movie") for name in sorted(UKRAINIAN)),
]


@pytest.fixture(scope="module", params=ENGINES)
def shop(request, tmp_path_factory):
    site = tmp_path_factory.mktemp("site")
    for number, text in enumerate(PAGES):
        (site / f"{number}.html").write_text(text, encoding="utf-8")
    with store_with(request.param, tmp_path_factory.mktemp("shop")) as store:
        store.load(site, base="https://site.example/")
        yield store


def found(store, words):
    return [hit["label"] for hit in search(store, words)["hits"]]


WIRELESS = ["Desk lamp", "Radio", "Wi-Fi router", "WiFi repeater"]
KETTLES = ["Kettle, red", "Red Kettle"]


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("wifi", WIRELESS),
        ("Wi-Fi", WIRELESS),
        ("vuejs", ["Vue.js handbook", "Vuejs course"]),
        ("vue.js", ["Vue.js handbook", "Vuejs course"]),
        ("buttermilk", []),
        ("12", []),
        ("25", []),
        ("C++", ["Learning C++"]),
        ("c#", ["Learning C#"]),
        ("C++ books", ["Learning C++"]),
        ('"learning C#"', ["Learning C#"]),
        ("42-315", ["Hex bolt"]),
        ("315-42", ["Eye bolt"]),
        ("978-0-306-40615-7", ["Tide almanac"]),
        ("ISBN 978 0 306 40615 7", ["Tide almanac"]),
        ("ISBN-10: 0-306-40615-2", ["Tide almanac"]),
        ("9783161484100", ["Star atlas"]),
        ("atlas 316148410X", ["Star atlas"]),
        ("9780804429573", ["Moon guide"]),
        ("978-0-306-40615-8", []),
        ("0012345678905", KETTLES),
        ("012345678905", KETTLES),
        ("kettle 00012345678905", KETTLES),
        ("Wasserkocher", ["Edelstahlwasserkocher"]),
        ("Handschuh", ["Lederhandschuhe"]),
        ("港町の地震について教えて", [QUAKE]),
        ("港町 地震", [QUAKE]),
        ('"港町の地震"', []),
        ("กรุงเทพน้ำท่วมเมื่อไร", [FLOOD]),
        ("2015年什么茶出口最多？", [TEA]),
    ],
)
def test_what_is_found(shop, words, expected):
    assert sorted(found(shop, words)) == expected


def test_the_plain_letter_comes_before_those_with_signs(shop):
    assert found(shop, "C")[0] == "Learning C"


def test_a_word_comes_before_its_compounds_and_english_has_none(shop):
    assert found(shop, "Pfanne") == ["Pfanne", "Bratpfanne"]


def test_a_question_that_matches_in_fragments_is_partial(shop):
    assert search(shop, "港町の地震について教えて")["partial"]
    assert not search(shop, "港町 地震")["partial"]


def test_a_very_long_unspaced_question_is_answered(shop):
    assert found(shop, "".join(map(chr, range(0x5000, 0x5190))) + "けが人はいません")[0] == QUAKE


def test_several_words_in_a_text_outweigh_one_in_a_name_and_question_words_do_not_count(shop):
    assert labels(shop, "words=how would we predict what panel flutter at high speed does") == [
        "Wing",
        "Panel",
    ]


def test_labels_are_in_the_order_of_their_alphabet(shop):
    assert labels(shop, "type=Movie&sort=label") == UKRAINIAN
    assert labels(shop, "type=Movie&sort=-label") == UKRAINIAN[::-1]
