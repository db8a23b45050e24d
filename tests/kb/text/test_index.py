"""The contract of a search engine. Both must pass every test here."""

import random
import uuid
from contextlib import ExitStack, closing

import pytest

from kb.settings import KnowledgeSettings
from kb.text import conditions as c
from kb.text.index import DamagedIndexError, Order, RefusedQueryError
from kb.text.tantivy_index import TantivyEngine
from kb.text.words import Keyword
from tests.support.searching import ENGINES, search_document
from tests.support.servers import search_settings

LARGE = 2**63 - 2
NUMBERS = {1: [-2.5, 7.0], 2: [0.0], 3: [1e300], 4: [], LARGE: [0.1]}
NAMES = {1: "Crème brûlée", 2: "Chocolate cake", 3: "cake of chocolate", 4: "東京の天気", LARGE: "Cakes"}


@pytest.fixture(scope="module", params=ENGINES)
def open_engine(request, tmp_path_factory):
    """Opens one more client of the index with a name."""
    folder, prefix = tmp_path_factory.mktemp("engine"), f"shoetree-{uuid.uuid4().hex}"
    with ExitStack() as stack:
        if request.param == "tantivy":
            yield lambda name: stack.enter_context(closing(TantivyEngine(folder / name)))
            return
        settings = KnowledgeSettings(**search_settings())
        from kb.text.elasticsearch_client import connect
        from kb.text.elasticsearch_index import ElasticsearchEngine

        client = stack.enter_context(connect(settings))
        yield lambda name: ElasticsearchEngine(client, f"{prefix}-{name}", settings, lambda: True)
        for name in client.indices.get_alias(index=f"{prefix}-*"):
            client.indices.delete(index=name)


def fill(engine):
    documents = [
        search_document(
            id,
            name,
            columns={"language": ["english"], "parity": ["odd" if id % 2 else "even", "any"]},
            numbers={"nk": list(map(c.ordinal, NUMBERS[id]))} if NUMBERS[id] else {},
        )
        for id, name in NAMES.items()
    ]
    engine.write(documents, None, "first", "{}")
    engine.settle()
    return engine


@pytest.fixture(scope="module")
def reader(open_engine):
    return fill(open_engine("fixed")).reader()


def named(*phrase, **options):
    return c.Matching(Keyword(phrase, **options), (("name", 1.0),))


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        (c.EVERYTHING, [1, 2, 3, 4, LARGE]),
        (c.Or(), []),
        (named("creme"), [1]),
        (named("cake"), [2, 3, LARGE]),
        (named("cake", quoted=True), [2, 3]),
        (named("chocolate", "cake"), [2]),
        (named("天", "気"), [4]),
        (named("chocoltae"), []),
        (named("chocoltae", typo=True), [2, 3]),
        (c.Starting("name", "br"), [1]),
        (c.Not(named("cake")), [1, 4]),
        (c.all_of(named("cake"), c.Not(c.InColumn("parity", ("odd",)))), [2, LARGE]),
        (c.Between("nk"), [1, 2, 3, LARGE]),
        (c.Between("nk", c.ordinal(-2.5), c.ordinal(-0.0)), [1, 2]),
        (c.Between("nk", c.ordinal(0.1), c.ordinal(7)), [1, LARGE]),
        (c.Between("nother"), []),
        (c.WithId("members", (LARGE, 9)), [LARGE]),
    ],
)
def test_conditions(reader, condition, expected):
    assert sorted(reader.ids(condition, 10)) == expected
    assert reader.counts([condition]) == [len(expected)]


@pytest.mark.parametrize(
    ("order", "expected"),
    [
        (Order("numbers", False, "nk"), [1, 2, LARGE, 3]),
        (Order("numbers", True, "nk"), [3, 1, LARGE, 2]),
        (Order("order", False), [3, LARGE, 2, 1]),
    ],
)
def test_orders_and_pages(reader, order, expected):
    pages = [reader.search(c.Between("nk"), order, offset, 3) for offset in (0, 3, 6)]
    assert [found.id for page in pages for found in page] == expected


ODD_KEYS = [
    'say "hi"',
    "back\\slash\\",
    "a:b (c) [d] *",
    "12",
    "true",
    "2020-01-02",
    "é\x1eurn:x",
    "or",
    "-",
]


@pytest.fixture(scope="module")
def keyed(open_engine):
    """A reader, and the keys of each of its documents. They are in several segments, and some were replaced."""
    chance, engine, keys = random.Random(0), open_engine("keyed"), {}
    for round in range(3):
        news = {
            id: chance.sample(ODD_KEYS, chance.choice([0, 1, 1, 6])) for id in chance.sample(range(1, 60), 25)
        }
        documents = [
            search_document(id, "odd" if id % 2 else "even", columns={"k": own} if own else {})
            for id, own in news.items()
        ]
        engine.write(documents, list(news) if round else None, str(round), "{}")
        keys |= news
    engine.settle()
    return engine.reader(), keys


def test_counts_within_a_condition_take_any_key(keyed):
    reader, keys = keyed
    expected = [sum(key in own for id, own in keys.items() if id % 2) for key in ODD_KEYS]
    assert reader.counts([c.InColumn("k", (key,)) for key in ODD_KEYS], named("odd", quoted=True)) == expected


@pytest.mark.parametrize("descending", [False, True])
@pytest.mark.parametrize("size", [1, 4, 100])
def test_pages_in_the_order_of_a_column(keyed, descending, size):
    reader, keys = keyed
    best = {id: (max if descending else min)(own) for id, own in sorted(keys.items()) if own}
    expected = sorted(best, key=best.get, reverse=descending) + sorted(keys.keys() - best.keys())
    for column, ids in (("k", expected), ("unused", sorted(keys))):
        order = Order("columns", descending, column)
        pages = [
            reader.search(c.EVERYTHING, order, offset, size) for offset in range(0, len(keys) + size, size)
        ]
        assert [found.id for page in pages for found in page] == ids


@pytest.fixture(scope="module")
def tied(open_engine):
    """A reader, and its documents by id. Most are equal in every order, and they were written in no order."""
    chance, engine, documents = random.Random(1), open_engine("tied"), {}
    for round in range(3):
        news = {
            id: search_document(
                id,
                chance.choice(["red cake", "tea cake"]),
                standing=chance.choice([-0.5, 2.0]),
                weight=chance.choice([0.0, 1.0]),
                columns={"language": ["english"], "k": chance.sample("abc", chance.randrange(3))},
                numbers={"n": sorted(map(c.ordinal, chance.sample([-2.5, 0.1, 7], 2)))} if id % 5 else {},
            )
            for id in chance.sample(range(-300, 300), 250)
        }
        engine.write(news.values(), list(news) if round else None, str(round), "{}")
        documents |= news
    engine.settle()
    return engine.reader(), dict(sorted(documents.items()))


@pytest.fixture
def small_requests(monkeypatch):
    monkeypatch.setattr("kb.text.tantivy_orders.MOST_BUCKETS", 70)
    monkeypatch.setattr("kb.text.elasticsearch_index._PAGE", 70)


@pytest.mark.usefixtures("small_requests")
@pytest.mark.parametrize(
    ("order", "key"),
    [
        (Order("score"), lambda item: -item["weight"]),
        (Order("standing"), lambda item: -item["standing"]),
        (Order("order", False), lambda item: item["order"]),
        (Order("order"), lambda item: -ord(item["order"][0])),
        (Order("columns", False, "k"), lambda item: min(item["columns"]["k"], default="z")),
        (Order("columns", True, "k"), lambda item: -max(map(ord, item["columns"]["k"]), default=0)),
    ],
)
def test_equals_go_by_id_on_every_page_and_in_a_list_of_ids(tied, order, key):
    reader, documents = tied
    expected, cake = sorted(documents, key=lambda id: key(documents[id])), named("cake")
    for limit in (0, 1, 150, 10**6):
        assert reader.ids(cake, limit, order) == expected[:limit]
    for offset in (0, 65, 400, len(expected) - 3, 10**6):
        assert [found.id for found in reader.search(cake, order, offset, 10)] == expected[offset:][:10]
    assert reader.ids(cake, 100) == list(documents)[:100]


@pytest.mark.usefixtures("small_requests")
@pytest.mark.parametrize("descending", [False, True])
def test_numbers_come_as_their_ordinals(tied, descending):
    reader, documents = tied
    best, sign = (max, -1) if descending else (min, 1)
    expected = [(best(item["numbers"]["n"]), id) for id, item in documents.items() if item["numbers"]]
    expected.sort(key=lambda pair: (sign * pair[0], -documents[pair[1]]["standing"]))
    assert reader.numbers(c.EVERYTHING, "n", descending, 10**6) == expected
    assert reader.numbers(c.EVERYTHING, "unused", descending, 10) == []
    order = Order("numbers", descending, "n")
    assert reader.ids(c.Between("n"), 200, order) == [id for _, id in expected[:200]]
    assert [(item.score, item.id) for item in reader.search(c.Between("n"), order, 300, 9)] == expected[
        300:309
    ]


def test_forty_keywords_in_several_languages_are_answered(open_engine):
    words = [f"{first}{second}ations" for first in ("re", "de", "con", "pro") for second in "bcdfglmnpt"]
    documents = [
        search_document(id, " ".join(words), language=language, columns={"language": [language]})
        for id, language in enumerate(["english", "french", "german"])
    ]
    (engine := open_engine("languages")).write(documents, None, "", "")
    weights = tuple((field, 1.0) for field in ("name", "title", "text", "page", "linked"))
    condition = c.all_of(*(c.Matching(Keyword((word,), typo=True), weights) for word in words))
    assert sorted(engine.reader().ids(condition, 5, Order("score"))) == [0, 1, 2]


def test_a_refused_query_is_logged_and_leaves_the_index_alone(open_engine, caplog):
    engine, keys = open_engine("refusing"), [f"k{number}" for number in range(66_000)]
    engine.write([search_document(1, "many", columns={"k": keys})], None, "first", "")
    with pytest.raises(RefusedQueryError):
        engine.reader().tally(c.EVERYTHING, {"k": len(keys)})
    assert "refused a query" in caplog.text
    assert open_engine("refusing").reader().ids(c.EVERYTHING, 5, Order("columns", True, "k")) == [1]


def test_an_index_that_fails_its_checksums_is_given_up_by_every_process(tmp_path, caplog):
    engine = fill(TantivyEngine(tmp_path))
    reader, [file] = engine.reader(), tmp_path.glob("*.fast")
    with file.open("r+b") as stream:
        stream.write(b"\xff" * (file.stat().st_size - 200))
    with pytest.raises(DamagedIndexError):
        reader.tally(c.EVERYTHING, {"parity": 2})
    assert f"{file.name} does not match its checksum" in caplog.text
    assert engine.reader() is TantivyEngine(tmp_path).reader() is None
    assert fill(engine).reader().counts([c.EVERYTHING]) == [5]


def test_a_tally_counts_documents(reader):
    found = reader.tally(named("cake"), {"parity": 2, "unused": 5})
    assert (found["parity"][:2], found["unused"].counts) == (({"any": 3, "even": 2}, 1), {})


def test_another_client_sees_a_write_whole(open_engine):
    writer, other = open_engine("changing"), open_engine("changing")
    assert other.reader() is None
    fill(writer).write([search_document(2, "Pie"), search_document(3, "Tart")], [1, 2, 77], "second", "state")
    reader = other.reader()
    assert (reader.stamp, reader.state(), other.is_whole()) == ("second", "state", True)
    labels = [found.label for found in reader.search(c.EVERYTHING, Order("order", False), 0, 10)]
    assert labels == ["Cakes", "Pie", "Tart", "東京の天気"]


def test_searches_go_on_during_a_rebuild_and_a_failed_one_changes_nothing(open_engine):
    engine, other = fill(open_engine("rebuilt")), open_engine("rebuilt")

    def documents(fail):
        yield from (search_document(id, "new") for id in range(10, 1100))
        assert (other.reader().stamp, other.reader().counts([c.EVERYTHING])) == ("first", [5])
        if fail:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        engine.write(documents(True), None, "second", "")
    engine.write(documents(False), None, "second", "")
    assert other.reader().counts([c.EVERYTHING, named("cake")]) == [1090, 0]
