import json
import os
import subprocess
import sys

from tests.support.web import html, serve_site

PRODUCT = (
    '<script type="application/ld+json">{"@context": "https://schema.org", "@type": "Product",}</script>'
)


def test_the_summary_the_list_of_crawls_and_the_log(cli):
    with serve_site({"/": html(None, ["/missing"], PRODUCT)}) as site:
        result = cli("crawl", site.root)
    lines = result.stdout.splitlines()
    assert lines[0].startswith("Crawled 1 page, 1 with markup, 1 fact, 1 error")
    assert lines[1] == "Types: Product 1" and lines[2].startswith("Problems: ")
    assert lines[3] == "Next: `shoetree serve` or `shoetree check`"
    assert f"{site.root}/missing: HTTP 404" in result.stderr
    [status] = json.loads(cli("crawls", "--format", "json").stdout)
    assert (status["state"], status["counts"]["pages"]) == ("finished", 1)
    assert f"{site.root}/missing" in cli("log", "--outcome", "gone").stdout
    assert "No crawl is paused" in cli("resume", status=1).stderr


def test_a_crawl_that_finds_nothing_says_why(cli):
    with serve_site({"/robots.txt": "User-agent: *\nDisallow: /"}) as site:
        assert "robots.txt forbids" in cli("crawl", site.root, status=1).stderr


def test_a_crawl_gives_way_to_other_processes(tmp_path, monkeypatch):
    monkeypatch.setenv("SHOETREE_CRAWL_NICENESS", "1")
    code = "import atexit, os, shoetree.cli; atexit.register(lambda: print(os.nice(0))); shoetree.cli.main()"
    with serve_site({"/": html("page")}) as site:
        output = subprocess.check_output(
            [sys.executable, "-c", code, "crawl", site.root], cwd=tmp_path, text=True
        )
    assert int(output.split()[-1]) == max(os.nice(0), 1)


def test_wrong_usage_leaves_no_store(cli, tmp_path):
    assert "not a duration" in cli("crawl", "example.org", "--every", "often", status=2).stderr
    assert list(tmp_path.iterdir()) == []
