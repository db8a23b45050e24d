"""docker-compose.yml and the Dockerfile: read here, and their commands run as processes. No container is."""

import json
import re
import socket
import tomllib
import urllib.request
from contextlib import ExitStack, closing

import pytest
import yaml

from kb.record.record import Record
from kb.settings import KnowledgeSettings
from tests.support.crawling import names, wait_until
from tests.support.servers import ROOT, Command, Servers, environment, search_settings
from tests.support.web import html

TEXT = (ROOT / "docker-compose.yml").read_text()
SERVICES = yaml.safe_load(TEXT)["services"]
OURS = ("web", "indexer", "worker", "scheduler")


def test_services_have_checks_and_volumes_and_only_the_web_has_a_port():
    assert set(SERVICES) == {*OURS, "redis", "postgres", "elasticsearch"}
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["web"]
    mounted = {
        volume.partition(":")[0] for service in SERVICES.values() for volume in service.get("volumes", ())
    }
    assert mounted == set(yaml.safe_load(TEXT)["volumes"])
    for service in SERVICES.values():
        assert service["healthcheck"]["test"] and service["restart"]
        assert set(service.get("depends_on", ())) <= set(SERVICES)
        assert not {"privileged", "network_mode"} & set(service)


def test_nothing_runs_as_root_and_no_secret_has_a_default():
    assert re.findall(r"^USER (.*)", (ROOT / "Dockerfile").read_text(), re.M) == ["10001"]
    for name, service in SERVICES.items():
        assert service.get("build") == "." if name in OURS else not service["user"].startswith(("0", "root"))
        for variable, value in service["environment"].items():
            if re.search("PASSWORD|TOKEN|AUTH|_URL", variable):
                assert re.fullmatch(r"(\w+://\w*:)?\$\{\w+:\?[^}]*\}(@.*)?", value), variable


def test_the_image_is_built_from_the_packages_alone():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    lines = (ROOT / ".dockerignore").read_text().splitlines()
    needed = {
        *project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"],
        project["project"]["readme"],
    }
    assert "*" in lines
    assert {line[1:] for line in lines if line.startswith("!")} >= needed | {
        "pyproject.toml",
        "constraints.txt",
    }


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


@pytest.mark.usefixtures("broker_url")
def test_its_commands_make_a_working_whole(tmp_path, database_url, web):
    """Only addresses and accounts differ from the file's."""
    search, state = search_settings(), Servers().state
    port, redis_port = free_port(), free_port()
    replacements = {
        "0.0.0.0": "127.0.0.1",
        "8000": str(port),
        "redis:6379": f"127.0.0.1:{redis_port}",
        "postgres:5432/shoetree": database_url.partition("@")[2],
        "http://elastic:": "https://admin:",
        "elasticsearch:9200": search["search_url"].removeprefix("https://"),
        "redis-cli": f"redis-cli -p {redis_port}",
    }
    text = re.sub("|".join(map(re.escape, replacements)), lambda match: replacements[match[0]], TEXT)
    text = re.sub(r"\$\{\w+:-([^}]*)\}", r"\1", re.sub(r"\$\{\w+:\?[^}]*\}", state["password"], text))
    services = yaml.safe_load(text)["services"]
    services["redis"]["command"] += ["--bind", "127.0.0.1", "--port", redis_port]
    extra = environment({"search_ca_file": search["search_ca_file"], "processes": 1, "lease_time": 3})

    with ExitStack() as stack:

        def run(name, command):
            (tmp_path / name).mkdir(exist_ok=True)
            env = {key: str(value or "") for key, value in services[name]["environment"].items()} | extra
            started = Command(command, tmp_path / name, env)
            stack.callback(started.kill)
            return started

        def is_healthy(name):
            kind, *test = services[name]["healthcheck"]["test"]
            return run(name, test if kind == "CMD" else ["sh", "-c", *test]).process.wait() == 0

        run("redis", services["redis"]["command"])
        wait_until(lambda: is_healthy("redis"))
        started = {name: run(name, services[name]["command"]) for name in OURS}
        for name, command in started.items():
            wait_until(lambda command=command: command.output)
            wait_until(lambda name=name: is_healthy(name))

        site = web({"/": html("before")})
        run("web", ["shoetree", "crawl", site.root]).finish()
        site.pages["/"] = html("refreshed")
        run("web", ["shoetree", "schedule", "1", "--every", "1s"]).finish()
        record = stack.enter_context(closing(Record(tmp_path, KnowledgeSettings(database_url=database_url))))
        wait_until(lambda: names(record) == {"refreshed"})
        assert "No crawl is scheduled" in run("web", ["shoetree", "schedule", "1", "--off"]).finish()

        def total():
            with urllib.request.urlopen(f"http://127.0.0.1:{port}/?q=refreshed&format=json") as response:
                return json.load(response)["total"]

        wait_until(total)
        status = json.loads(run("web", ["shoetree", "status", "--format=json"]).finish())
        assert {service["state"] for service in status["services"].values()} == {"up"}
        assert (status["workers"], status["schedulers"]) == (1, 1)
        wait_until(lambda: not any("crawl" in each.cmdline() for each in started["worker"].family()))
        for command in started.values():
            command.process.terminate()
        for command in started.values():
            assert state["password"] not in command.finish()
