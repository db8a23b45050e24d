from tests.support.knowledge import load


def test_index_makes_what_a_search_would(store, cli):
    load(store, 'good:a a schema:Product ; schema:name "Comice" .')
    assert cli("index").stdout == "The index of web is up to date, with 1 thing.\n"
    assert len(list(store.path.glob("views/things-*/*/meta.json"))) == 1


def test_no_embedded_index_stands_in_for_elasticsearch(store, cli):
    refused = cli("index", env={"SHOETREE_SEARCH_URL": "ftp://127.0.0.1"}, status=2)
    assert "search_url" in refused.stderr
    assert not list(store.path.glob("views/things-*/*/"))
