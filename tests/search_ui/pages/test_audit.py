import sqlite3
import time
from contextlib import closing

from search_ui.app import create_app
from search_ui.settings import ServerSettings
from tests.support.crawling import wait_until
from tests.support.knowledge import put

PAGE = """<html><script type="application/ld+json">{"@context": "https://schema.org",
"@type": "Recipe", "name": "<i>Soup",
"aggregateRating": {"@type": "AggregateRating", "ratingValue": %d, "ratingCount": 2}}</script>"""


def test_from_a_problem_to_its_pages_to_the_line(store):
    client = create_app(store.knowledge).test_client()

    def get(path, **parameters):
        while (response := client.get(path, query_string=parameters | {"format": "json"})).status_code == 202:
            time.sleep(0.1)
        return response.json if response.json["current"] else get(path, **parameters)

    put(store, "http://a.example/soup", PAGE % 6)
    assert get("/check")["new"] is None
    put(store, "http://b.example/soup", PAGE % 7)
    [group] = [each for each in get("/check")["groups"] if each["code"] == "rating-out-of-range"]
    assert (group["pages"], group["new"]) == (2, 1)
    assert get("/check", site="a.example", new=1)["groups"] == []
    first, _ = get("/check/problems", group=group["key"])["problems"]
    assert (first["source"], first["line"], first["new"]) == ("http://b.example/soup", 3, True)
    assert get("/check/problems", result="Recipe")["total"] == 4
    for path in ("/check", "/check?format=report", "/check/problems?url=http://a.example/soup"):
        text = client.get(path).text
        assert "needs image" in text
        assert "<i>" not in text
    assert client.get("/check/problems?group=gone").status_code == 404
    for query in ("url=http://a.example/stew", "result=Stew", "group=gone&site=c.example"):
        assert client.get(f"/check/problems?{query}").status_code == 404
    for format in ("html", "json", "csv", "report"):
        assert client.get(f"/check?site=c.example&format={format}").status_code == 404


def test_an_empty_store_has_not_passed(store):
    assert create_app(store.knowledge).test_client().get("/check?format=json").json["totals"] == (
        "There is no document to check."
    )


def test_only_the_holder_of_the_token_leaves_an_audit_in_the_record(store):
    client = create_app(store.knowledge, ServerSettings(token="secret")).test_client()

    def get(path, **headers):
        wait_until(lambda: client.get(f"{path}format=json", headers=headers).json["current"])
        return client.get(f"{path}format=json", headers=headers).json

    def dump():
        with closing(sqlite3.connect(store.knowledge.folder / "record.sqlite")) as connection:
            return list(connection.iterdump())

    put(store, "http://a.example/soup", PAGE % 6)
    before = dump()
    get("/check?")
    get("/crawls/site?name=a.example&")
    assert dump() == before
    get("/check?", Authorization="Bearer secret")
    put(store, "http://b.example/soup", PAGE % 7)
    before = dump()
    assert get("/check?", Authorization="Bearer wrong")["new"] == 3
    assert dump() == before
