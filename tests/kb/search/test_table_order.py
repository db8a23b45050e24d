from functools import partial

from kb.search.results.cards import Card
from kb.search.results.hits import Presenter
from tests.support.knowledge import put
from tests.support.searching import select
from workers.ingest.order import values_in_order


def test_a_row_from_a_large_file_keeps_its_order_and_reads_only_its_own_facts(store):
    things = (
        f'good:a{number} a good:Nut; good:step "crack", "boil", "eat {number}" .' for number in range(50)
    )
    put(store, "https://good.example/nuts.ttl", " ".join(things))
    selection, sizes = select(store, "type=Nut&sort=label"), []

    def watched(record, urls, subjects):
        found = values_in_order(record, urls, subjects)
        sizes.extend(map(len, found.values()))
        return found

    presenter = Presenter(selection, ["step"], (), partial(watched, store.knowledge.record))
    [hit] = presenter.rows([Card(*selection.page(0, 1), selection.searcher.vocabulary)])
    assert [value.label for value in hit.cells[0].values] == ["crack", "boil", "eat 0"]
    assert sizes == [2]


def test_pages_that_the_views_sort_join_up(store):
    names = [f"Nut {letter}" for letter in "abcdefghi"]
    put(
        store,
        "https://good.example/nuts.ttl",
        " ".join(f'[] a good:Nut; schema:name "{name}" .' for name in names),
    )
    selection = select(store, "type=Nut&sort=-name")
    assert [found.label for start in (0, 3, 6) for found in selection.page(start, 3)] == names[::-1]
