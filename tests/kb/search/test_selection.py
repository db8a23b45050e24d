import pytest

from kb.model.errors import QueryError, UsageError
from kb.search.results import sorting
from kb.search.results.translation import as_sparql, as_web_search
from tests.support.knowledge import load
from tests.support.searching import DEMO, ENGINES, ids_of, labels, select, store_with

GOODS = """
good:a a good:Item ; schema:name "A" ; good:size 4 ; good:colour "Red" ; good:on "2020-12-31T18:00:00Z"^^xsd:dateTime ;
    schema:offers [ schema:price 1 ], [ schema:price 100 ] ; good:takes "PT1H" ; good:by [ schema:name "Zoë Ng" ] .
good:b a good:Item ; schema:name "B" ; good:size "4.0" ; good:colour "red " ; good:on "2021-01-01"^^xsd:date ;
    schema:offers [ schema:price 50 ] ; good:takes "PT5M" ; good:by good:z .
good:c a good:Item ; schema:name "C" ; good:size 140 ; good:colour "Blue" ; good:new true .
good:z schema:name "Zoe Park" .
"""


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ("is.size=4", "AB"),
        ("has.size=4", "AB"),
        ("is.colour=RED&is.colour=blue", "ABC"),
        ("is.colour=red&max.on=2020", "A"),
        ("min.on=2021-01", "B"),
        ("min.offers/price=10&max.offers/price=60", "B"),
        ("max.takes=59,5", "B"),
        ("has.by=zoe", "AB"),
        ("has.by=ng zo", "A"),
        ("is.by=<http://good.example/ns%23z>", "B"),
        ("is.new=yes", "C"),
        ("site=local files&is.colour=green", ""),
        ("site=elsewhere.example", ""),
        ("is.takes=PT60M", "A"),
        ("is.on=2021-01-01", "B"),
        ("with.by=zoe", "AB"),
        ("with.by=zo", ""),
        ("without.by=ng", "B"),
        ("with.colour=green or blues", "C"),
        ("max.size|offers/price=1", "A"),
        ("has.name=b", "B"),
        ("has.by/name=park", "B"),
        ("without.by/name=park", "A"),
        ("sort=-size|offers/price", "CAB"),
        ("sort=-by", "BAC"),
        ("sort=-name", "CBA"),
        ("sort=name", "ABC"),
        ("sort=takes", "BAC"),
        ("sort=-takes", "ABC"),
        ("sort=-label", "CBA"),
        ("sort=offers/price", "ABC"),
    ],
)
def test_filters_and_order(goods, parameters, expected):
    assert "".join(labels(goods, f"type=item&sort=label&{parameters}")) == expected


@pytest.fixture(scope="module", params=ENGINES)
def goods(request, tmp_path_factory):
    with store_with(request.param, tmp_path_factory.mktemp("goods")) as store:
        load(store, GOODS)
        yield store


@pytest.mark.parametrize(
    ("parameters", "error", "cause"),
    [
        ("type=Itme", QueryError, "Did you mean .*Item"),
        ("is.colur=red", QueryError, "Did you mean .*colour"),
        ("is.by//name=x", QueryError, "not a property"),
        ("min.size=big", UsageError, "'big' is not a number"),
        ("max.on=2020-13", UsageError, "nor a date"),
        ("min.size=nan", UsageError, "not a number"),
        ("near.size=1", UsageError, "not a filter"),
    ],
)
def test_bad_parameters_name_their_cause(goods, parameters, error, cause):
    with pytest.raises(error, match=cause):
        select(goods, parameters)


@pytest.mark.parametrize(
    ("perspective", "parameters"),
    [
        ("university-ont", "q=faculty member of Alderwick&show=advises"),
        ("university-ont", "type=Student&has.^advises=thack"),
        ("university-ont", "type=Faculty&max.^degree.1/degree.4=1999"),
        ("web", "type=Faculty&min.appointed=2005&max.appointed=2015&site=alderwick.example"),
        ("web", "type=Chair"),
        ("web", "type=Product&max.offers/price=300&is.material=Elm&is.material=ash"),
        ("web", "type=Recipe&max.totalTime=50"),
        ("furniture-ont", "type=Furniture&is.inStock=true"),
    ],
)
def test_the_sparql_finds_the_same_things(demo_store, perspective, parameters):
    selection = select(demo_store, parameters, perspective)
    answers = {str(row["thing"]) for row in demo_store.query(as_sparql(selection), perspective)}
    assert answers
    assert answers == set(ids_of(selection))


def test_a_value_stays_text_in_sparql(goods):
    selection = select(goods, 'type=Item&has.colour=")) } %23\\&words="}')
    assert list(goods.query(as_sparql(selection))) == []


def test_the_web_search_quotes_the_class_and_the_values(demo_store):
    selection = select(demo_store, f"type=Faculty&is.memberOf=<{DEMO}university/merrow.html>&words=tides")
    assert as_web_search(selection) == '"faculty" member of "Merrow Institute" tides'


def test_the_index_sorts_by_text_as_the_views_do(store, monkeypatch):
    colours = ['"Red"', '"red", "Écru"', "good:teal", '[ schema:name "Amber" ]', '"zinc", "Azure"', "[]"]
    load(
        store,
        " ".join(
            f"good:n{number} a good:Item {f'; good:colour {colours[number % 7]}' if number % 7 < 6 else ''} ."
            for number in range(230)
        ),
    )
    for way in ("", "-"):
        selection = select(store, f"type=item&sort={way}colour")
        paged = [found.id for offset in range(0, 230, 50) for found in selection.page(offset, 50)]
        with monkeypatch.context() as patch:
            patch.setattr(sorting, "_text_key", lambda *_: "")
            assert paged == [found.id for found in selection.page(0, 230)]


def test_a_code_that_is_a_moment_can_be_chosen(store):
    load(store, 'good:a a good:Item ; schema:name "A" ; schema:sku "2020-01-02T03:04:05Z" .')
    assert labels(store, "type=item&is.sku=2020-01-02T03:04:05Z") == ["A"]


def test_a_phrase_counts_at_the_end_of_a_long_value(store):
    steps = "Stir it well. " * 300
    load(
        store,
        f"""good:a a good:Item ; schema:name "A" ; good:method "{steps} Add the pine nuts." .
        good:b a good:Item ; schema:name "B" ; good:method "{steps}" .""",
    )
    assert labels(store, "type=item&with.method=pine nut") == ["A"]
    assert labels(store, "type=item&without.method=nuts") == ["B"]
