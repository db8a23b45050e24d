import gc
import os
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest
from hypothesis import HealthCheck, settings

import shoetree

os.environ["SHOETREE_OFFLINE"] = "1"
for name in [name for name in os.environ if name.startswith("SHOETREE_")]:
    if name != "SHOETREE_OFFLINE" and not name.startswith("SHOETREE_TEST_"):
        del os.environ[name]
# Or a test's crawl would wait for the other tests, and one in this process would slow all that follow.
os.environ["SHOETREE_CRAWL_NICENESS"] = "0"
# The tests keep every core busy, so pools of threads only cost time. The commands that they start keep DuckDB's.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
_connect = duckdb.connect
duckdb.connect = lambda *given, config=(), **more: _connect(
    *given, config={"threads": 1, **dict(config)}, **more
)

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

CORPORA = Path(__file__).resolve().parents[2] / "shared" / "corpora"


def pytest_collection_finish():
    """Or every full collection would walk all the modules and tests again."""
    gc.freeze()
    gc.set_threshold(50_000)


def _fail_skip_in_ci(report):
    if os.environ.get("CI") and report.skipped and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"A skip fails in CI: {report.longrepr[-1]}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_skip_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_skip_in_ci((yield))


@pytest.fixture(scope="session")
def corpora():
    if not CORPORA.is_dir():
        pytest.skip("needs ../shared/corpora")
    return CORPORA


@pytest.fixture
def store(tmp_path):
    """An empty store, which is also the one that `cli` uses."""
    with shoetree.open(tmp_path / "shoetree-data") as opened:
        yield opened


@pytest.fixture
def cli(tmp_path):
    """Run the installed command in `tmp_path`, where its default store then is, and check its exit status."""

    def run(*arguments, status=0, env=None, input=None):
        result = subprocess.run(
            [Path(sys.executable).with_name("shoetree"), *map(str, arguments)],
            cwd=tmp_path,
            env=os.environ | (env or {}),
            input=input,
            capture_output=True,
            encoding="utf-8",
            check=False,
        )
        assert "Traceback" not in result.stderr, result.stderr
        assert result.returncode == status, result.stderr or result.stdout
        return result

    return run
