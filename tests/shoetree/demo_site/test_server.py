import re
from urllib.parse import urljoin, urlsplit

import pytest
import urllib3

from kb.model.errors import ShoetreeError
from markup.shoe.scanner import scan_tags
from shoetree.demo_site.server import SITE_FOLDER, serve_demo_site


@pytest.fixture(scope="module")
def root():
    with serve_demo_site() as url:
        yield url


def test_every_link_leads_somewhere_and_the_sitemap_lists_every_public_page(root):
    assert f"Sitemap: {root}sitemap.xml" in urllib3.request("GET", root + "robots.txt").data.decode()
    listed = re.findall("<loc>(.*?)</loc>", urllib3.request("GET", root + "sitemap.xml").data.decode())
    assert len(listed) == len([page for page in SITE_FOLDER.rglob("*.html") if page.parent.name != "drafts"])
    links = set()
    for url in listed:
        for tag in scan_tags(urllib3.request("GET", url).data.decode()):
            links |= {
                urljoin(url, tag.attributes[name])
                for name in ("href", "url", "key")
                if name in tag.attributes
            }
    for link in links | set(listed):
        assert link.startswith(root)
        response = urllib3.request("GET", link, redirect=False)
        assert response.status == 200, link
        if fragment := urlsplit(link).fragment:
            assert f'id="{fragment}"' in response.data.decode(), link


@pytest.mark.parametrize("path", ["food", "food/index.html"])
def test_a_folder_has_one_url(root, path):
    assert urllib3.request("GET", root + path, redirect=False).headers["Location"] == "/food/"


def test_an_unchanged_page_is_not_sent_again(root):
    tag = urllib3.request("HEAD", root).headers["ETag"]
    assert urllib3.request("GET", root, headers={"If-None-Match": tag}).status == 304


def test_nothing_but_the_pages_is_served(root):
    assert urllib3.request("GET", root + "%2e%2e/server.py").status == 404


def test_a_port_in_use_is_a_clear_error(root):
    with pytest.raises(ShoetreeError, match="in use"), serve_demo_site(urlsplit(root).port):
        pass
