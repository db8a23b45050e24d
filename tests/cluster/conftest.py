from contextlib import ExitStack

import pytest

from tests.support.crawling import web
from tests.support.servers import Command, environment, new_database, record_in, running

__all__ = ["web"]


@pytest.fixture(params=["sqlite", "postgres"])
def record(request, tmp_path):
    with record_in(request.param, tmp_path / "shoetree-data") as opened:
        yield opened


@pytest.fixture
def postgres(tmp_path):
    with record_in("postgres", tmp_path / "shoetree-data", lease_time=2) as opened:
        yield opened


@pytest.fixture
def database_url():
    with new_database() as url:
        yield url


@pytest.fixture
def broker_url():
    return running("redis")["broker_url"]


@pytest.fixture
def launch(tmp_path):
    """Starts `shoetree` with arguments and settings in `tmp_path`, and kills it when the test ends."""
    with ExitStack() as stack:

        def start(*arguments, **settings):
            command = Command(["shoetree", *arguments], tmp_path, environment({"processes": 1} | settings))
            stack.callback(lambda: print(arguments, command.output))
            stack.callback(command.kill)
            return command

        yield start
