"""The tools, through the SDK's client."""

import asyncio
import json
import os
import sys

import pytest
from mcp import Client, StdioServerParameters

from shoetree.assistant.server import make_server
from shoetree.assistant.tools import MAX_ANSWER, MAX_ITEMS
from tests.support.shop import SHOP

KETTLE = SHOP + "kettle#it"


@pytest.fixture(scope="module")
def call(shop):
    server = make_server(shop)

    async def ask(tool, arguments):
        async with Client(server) as client:
            result = await client.call_tool(tool, arguments)
        return result.content[0].text if result.is_error else result.structured_content

    before = shop.knowledge.record.position()
    yield lambda tool, **arguments: asyncio.run(ask(tool, arguments))
    assert shop.knowledge.record.position() == before


def test_the_command_serves_read_only_tools_on_its_standard_streams(shop):
    async def talk():
        arguments = ["-m", "shoetree", "mcp", "--store", str(shop.path), "--verbose"]
        async with Client(
            StdioServerParameters(command=sys.executable, args=arguments, env=dict(os.environ))
        ) as client:
            return (await client.list_tools()).tools, await client.call_tool(
                "search", {"words": "red kettle"}
            )

    tools, found = asyncio.run(talk())
    assert {tool.name for tool in tools} == {"search", "facts", "query", "explain", "check", "vocabulary"}
    assert all(tool.annotations.read_only_hint and tool.description for tool in tools)
    hit = json.loads(found.content[0].text)["hits"][0]
    assert (hit["id"], SHOP + "kettle" in hit["sources"]) == (KETTLE, True)


def test_facts_include_parts_and_name_their_pages(call):
    facts = {
        (fact["property"].rpartition(":")[2], fact["value"]): fact
        for fact in call("facts", thing=KETTLE)["facts"]
    }
    assert facts["price", "19.99"]["sources"] == [SHOP + "kettle"]
    assert facts["name", "Red kettle"]["sources"] == ["https://reviews.example/", SHOP + "kettle"]
    offer = facts["price", "19.99"]["subject"]
    assert KETTLE in [fact["subject"] for fact in call("facts", thing=offer)["facts"]]
    assert "Use `search`" in call("facts", thing=SHOP + "nothing")


def test_rows_name_their_pages_and_a_count_names_none(call):
    rows = call(
        "query", text="SELECT ?n ?p { ?x schema:name ?n ; schema:offers/schema:price ?p } ORDER BY ?p"
    )["rows"]
    assert [(row["values"]["p"], row["sources"]) for row in rows] == [
        (price, [SHOP + page]) for price, page in (("9", "pan"), ("19.99", "kettle"), ("100", "van"))
    ]
    assert call("query", text="SELECT (9 AS ?n) {}")["rows"] == [{"values": {"n": "9"}, "sources": []}]
    assert call("query", text="ASK {}") == {"answer": True}
    assert "read-only" in call("query", text="DROP ALL")


def test_answers_are_bounded_and_can_be_continued(call):
    many = call("query", text="SELECT (1 AS ?n) { ?a ?b ?c . ?d ?e ?f } LIMIT 500", limit=10**6, offset=7)
    assert (many["total"], len(many["rows"]), many["next_offset"]) == (500, MAX_ITEMS, MAX_ITEMS + 7)
    long = call(
        "query", text=f'SELECT ("{"x" * 50_000}" AS ?x) {{ ?a ?b ?c . ?d ?e ?f }} LIMIT 100', limit=100
    )
    assert len(json.dumps(long, ensure_ascii=False)) < 1.1 * MAX_ANSWER and long["next_offset"] == len(
        long["rows"]
    )


def test_every_next_offset_is_accepted(call):
    numbers = " ".join(map(str, range(101)))
    text = (
        f"SELECT (?a * 101 + ?b AS ?n) {{ VALUES ?a {{ {numbers} }} VALUES ?b {{ {numbers} }} }} ORDER BY ?n"
    )
    first = call("query", text=text, limit=50, offset=10_000)
    assert call("query", text=text, offset=first["next_offset"])["rows"][0]["values"] == {"n": "10050"}


def test_an_unnamed_thing_s_inferred_class_is_explained(call):
    van = call("query", text="Car(?x)")["rows"][0]["values"]["x"]
    assert any(
        fact.get("inferred") and "Product" in fact["value"] for fact in call("facts", thing=van)["facts"]
    )
    steps = call("explain", atom=f"schema:Product({van})")["steps"]
    assert steps[0]["rule"] and steps[-1]["sources"] == [SHOP + "van"]
    assert call("explain", atom=f"Car(<{KETTLE}>)") == {"holds": False}


def test_check_reads_only_stored_pages(call):
    found = call("check", url=SHOP + "van")
    assert {problem["source"] for problem in found["problems"]} == {SHOP + "van"}
    assert sum(found["codes"].values()) == found["total"]
    assert call("check", url=__file__)["problems"] == []


def test_the_vocabulary_has_the_names_that_queries_take(call):
    kinds = {kind["kind"].rpartition(":")[2]: kind for kind in call("vocabulary")["kinds"]}
    assert kinds["Product"]["things"] == call("query", text=f"{kinds['Product']['kind']}(?x)")["total"] == 3
    price, availability = call("vocabulary", type="Offer")["properties"]
    assert (price["things"], availability["sources"]) == (3, [SHOP + "kettle"])
