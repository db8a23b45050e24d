"""A request that passes the guards asks to steer a crawl that does not exist, and so gets a 400."""

import re

import pytest

from search_ui.app import create_app
from search_ui.settings import ServerSettings

WRITE = "/crawls/1/pause"
PASSED = 400


def client_of(store, host="127.0.0.1", **settings):
    return create_app(store.knowledge, ServerSettings(**settings), host=host).test_client()


def csrf(client, path="/crawls"):
    return re.search(r'name="csrf_token" value="([^"]+)"', client.get(path).text)[1]


@pytest.mark.parametrize(
    ("host", "allowed", "name", "status"),
    [
        ("127.0.0.1", (), "localhost:8000", 200),
        ("127.0.0.1", (), "[::1]:8000", 200),
        ("127.0.0.1", (), "rebound.example", 400),
        ("127.0.0.1", (), "127.0.0.1.rebound.example", 400),
        ("127.0.0.1", (), "192.0.2.7", 400),
        ("127.0.0.1", ("https://Search.example/",), "search.example", 200),
        ("0.0.0.0", (), "192.0.2.7:8000", 200),
        ("0.0.0.0", (), "rebound.example", 400),
        ("0.0.0.0", ("*",), "any.example", 200),
    ],
)
def test_the_host_header(store, host, allowed, name, status):
    client = client_of(store, host, allowed_hosts=allowed)
    for path in ("/crawls", "/static/base.css"):
        with client.get(path, headers={"Host": name}) as response:
            assert response.status_code == status


def test_a_form_needs_its_csrf_token(store):
    client = client_of(store)
    assert client.post(WRITE, data={"csrf_token": ""}).status_code == 403
    token = csrf(client)
    assert client.post(WRITE, data={"csrf_token": "é"}).status_code == 403
    assert client.post(WRITE, data={"csrf_token": token}).status_code == PASSED
    assert client.post(WRITE, headers={"X-CSRF-Token": token}).status_code == PASSED


@pytest.mark.parametrize(
    "headers", [{"Origin": "http://localhost:9"}, {"Origin": "null"}, {"Sec-Fetch-Site": "same-site"}]
)
def test_another_origin_is_refused_even_with_the_token(store, headers):
    client = client_of(store)
    assert client.post(WRITE, data={"csrf_token": csrf(client)}, headers=headers).status_code == 403
    assert client.post(WRITE, json={}, headers=headers).status_code == 403


@pytest.mark.parametrize("options", [{"host": "0.0.0.0"}, {"allowed_hosts": ("search.example",)}])
def test_a_reachable_server_without_a_token_lets_nobody_write(store, options):
    client = client_of(store, **options)
    assert client.post(WRITE, json={}, headers={"Authorization": "Bearer "}).status_code == 401
    assert (
        client.post("/unlock", data={"csrf_token": csrf(client, "/unlock"), "token": ""}).status_code == 401
    )


def test_off_loopback_writing_needs_the_token_and_reading_does_not(store):
    client = client_of(store, "0.0.0.0", token="secret")
    assert client.post("/sparql", data={"query": "ASK {}"}).status_code == 200
    assert "needs the server’s token" in client.get("/").text
    assert client.post(WRITE, json={}, headers={"Authorization": "Bearer wrong"}).status_code == 401
    assert client.post(WRITE, headers={"Authorization": "Bearer secret"}).status_code == PASSED
    form = {"csrf_token": csrf(client, "/unlock")}
    assert client.post(WRITE, data=form).status_code == 401
    unlocked = client.post("/unlock", data=form | {"token": "secret", "next": "//elsewhere.example/"})
    assert unlocked.location == "/"
    assert "secret" not in unlocked.headers["Set-Cookie"]
    assert client.post(WRITE, data=form).status_code == PASSED


def test_every_route_that_is_not_a_get_is_locked(store):
    client = client_of(store, "0.0.0.0", token="secret")
    app = client.application
    routes = [
        re.sub("<[^>]*>", lambda match: "stop" if "any(" in match[0] else "1", rule.rule)
        for rule in app.url_map.iter_rules()
        if "POST" in rule.methods and rule.rule not in ("/sparql", "/unlock")
        if not getattr(app.view_functions[rule.endpoint], "read_only", False)
    ]
    assert len(routes) > 2
    assert {route: client.post(route, json={}).status_code for route in routes} == dict.fromkeys(routes, 401)


def test_the_policy_allows_nothing_inline_or_foreign(store):
    for path in ("/", "/missing", "/sparql"):
        policy = client_of(store).get(path).headers["Content-Security-Policy"]
        assert policy.startswith("default-src 'none'")
        assert not re.search(r"unsafe|http|\*", re.sub("img-src [^;]*", "", policy))


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        ({}, "at least one URL"),
        ([], "Send an object"),
        ({"urls": "http://127.0.0.1/", "depth": "deep"}, "depth: Give a whole number"),
    ],
)
def test_a_bad_crawl_is_refused_before_it_starts(store, plan, cause):
    client = client_of(store)
    assert cause in client.post("/crawls", json=plan).json["error"]
    assert client.get("/crawls?format=json").json["crawls"] == []


@pytest.mark.parametrize(
    ("host", "pictures", "sources"),
    [
        ("127.0.0.1", True, "'self' data: https: http://127.0.0.1:* http://localhost:*"),
        ("0.0.0.0", True, "'self' data: https:"),
        ("127.0.0.1", False, "'self' data:"),
    ],
)
def test_where_pictures_may_come_from(store, host, pictures, sources):
    policy = client_of(store, host, pictures=pictures).get("/unlock").headers["Content-Security-Policy"]
    assert re.search("img-src ([^;]*)", policy)[1] == sources
