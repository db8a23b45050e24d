import pytest

from kb.search.questions.completion import complete
from kb.search.questions.starters import starters
from kb.search.results.chips import in_words
from shoetree.searching import search
from tests.support.knowledge import load
from tests.support.searching import labels, select


@pytest.mark.parametrize(
    ("perspective", "text", "reading", "total"),
    [
        ("university-ont", "faculty member of Merrow", "Faculty · Member of: Merrow Institute", 1),
        ("web", "Faculty members of alderwick", "Faculty · Member of: Alderwick University", 5),
        ("university-ont@1.0", "faculty", "Faculty", 3),
        ("university-ont", "chairs", "Chair", 2),
        ("furniture-ont", "chairs", "Chair", 3),
        ("web", "professors at botany", "Professor · Works for: Department of Botany", 1),
        ("web", "students of Quennell", "Student · Advises (inverse): Marisol Quennell", 1),
        ("web", "faculty appointed before 2005", "Faculty · Appointed: up to 2004", 2),
        ("furniture-ont", "chair made of oak price < 1,000", None, None),
        ("schema", "products price between 50 and £100", "Product · Price: 50 to 100 GBP", 1),
        ("web", "recipes with butter", "Recipe · Recipe ingredient: “butter”", 3),
        ("web", "Heron Rocking Chair", "“Heron Rocking Chair”", None),
        ("web", '"chair"', '“"chair"”', None),
    ],
)
def test_the_likeliest_reading(demo_store, perspective, text, reading, total):
    selection = select(demo_store, f"q={text}", perspective)
    if reading is None:
        assert {item[:2] for item in selection.query.filters} == {("is", "madeOf"), ("max", "price")}
    else:
        assert in_words(selection) == reading
    assert selection.total == total if total else selection.total > 0


def test_the_other_readings_are_offered(demo_store):
    found = search(demo_store, "chair")
    offered = [found["reading"], *(item["reading"] for item in found["readings"])]
    assert offered == ["Chair (furniture-ont)", "Chair (university-ont)", "“chair”"]


def test_a_reading_that_finds_nothing_is_passed_over(store):
    load(
        store, 'good:a a good:Table ; schema:name "Oak" . good:b schema:name "Rules for table tennis clubs" .'
    )
    assert labels(store, "q=table tennis") == ["Rules for table tennis clubs"]


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("facul", "faculty"),
        ("faculty mem", "faculty member of "),
        ("faculty member of merr", "faculty member of Merrow Institute"),
        ("imogen thä", "Imogen Thackeray"),
    ],
)
def test_completion(demo_store, typed, expected):
    assert complete(demo_store.knowledge.searchers.get("university-ont"), typed)[0].text == expected


def test_completion_obeys_the_perspective(demo_store):
    assert complete(demo_store.knowledge.searchers.get("furniture-ont"), "imog") == []


@pytest.mark.parametrize("name", ["demo_store", "real_store"])
def test_starters_are_read_as_structured_queries(request, name):
    store = request.getfixturevalue(name)
    texts = starters(store.knowledge.searchers.get("web"))
    assert texts
    for text in texts:
        selection = select(store, f"q={text}")
        assert selection.total and selection.query.type and selection.query.filters, text
