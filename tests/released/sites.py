"""The two sites and the wrapper that the released stores were made from."""

import json
import socket
from contextlib import contextmanager
from unittest.mock import patch
from urllib.parse import urlsplit

from tests.support.web import redirect, serve_site

WRAPPER = """\
match = "/beds/*"
record = { css = "li" }
fields = [{ name = "key", css = "a", type = "url" }, { name = "name", css = "a" }]
claims = [{ category = "schema.Product" }, { relation = "schema.name", arguments = ["@key", "@name"] }]
"""

ONTOLOGIES = """
<ONTOLOGY ID="garden" VERSION="1.0">
  <DEF-CATEGORY NAME="Plant" SHORT="plant">
  <DEF-CATEGORY NAME="Tree" ISA="Plant" DESCRIPTION="A plant with a trunk.">
  <DEF-CATEGORY NAME="Oak" ISA="Tree">
  <DEF-CATEGORY NAME="Giant" ISA="Plant">
  <DEF-RELATION NAME="height"><DEF-ARG POS="1" TYPE="Plant"><DEF-ARG POS="2" TYPE=".NUMBER"></DEF-RELATION>
  <DEF-RELATION NAME="shades"><DEF-ARG POS="1" TYPE="Tree"><DEF-ARG POS="2" TYPE="Plant"></DEF-RELATION>
  <DEF-INFERENCE>
    <INF-IF>
      <RELATION NAME="height"><ARG POS="1" VALUE="x" USAGE="VAR"><ARG POS="2" VALUE="h" USAGE="VAR"></RELATION>
      <COMPARISON OP="greaterThan"><ARG POS="1" VALUE="h" USAGE="VAR"><ARG POS="2" VALUE="20"></COMPARISON>
    </INF-IF>
    <INF-THEN><CATEGORY NAME="Giant" FOR="x" USAGE="VAR"></INF-THEN>
  </DEF-INFERENCE>
</ONTOLOGY>
"""


def page(title, body="", links=()):
    anchors = "".join(f'<a href="{link}">more</a>' for link in links)
    return f'<!doctype html><meta charset="utf-8"><title>{title}</title><body>{body}<p>{anchors}</p></body>'


def plant(key, kind, height, ontology="/garden.html", more=""):
    return f"""<INSTANCE KEY="#{key}">
      <USE-ONTOLOGY ID="garden" VERSION="1.0" PREFIX="g" URL="{ontology}"><CATEGORY NAME="g.{kind}">
      <RELATION NAME="g.height"><ARG POS="TO" VALUE="{height}"></RELATION>{more}
    </INSTANCE>"""


def bed(*names):
    items = "".join(f'<li><a href="#{name.lower()}">{name}</a></li>' for name in names)
    return page("Bed", f"<ul>{items}</ul>")


def garden_pages():
    spade = {
        "@context": "https://schema.org",
        "@id": "#spade",
        "@type": "Product",
        "name": "Bêche spade",
        "offers": {"@type": "Offer", "price": 24.5, "priceCurrency": "EUR"},
    }
    shades = '<RELATION NAME="g.shades"><ARG POS="TO" VALUE="#fern"></RELATION>'
    trees = plant("oak", "Oak", 21.5, more=shades) + plant("fern", "Plant", 1) + plant("elm", "Tree", "tall")
    return {
        "/": page("Garden", links=["/trees.html", "/old-shop", "/beds/north.html", "/about.html", "/gone"]),
        "/garden.html": page("The garden ontology", ONTOLOGIES),
        "/trees.html": page("Trees", f"<p>Acorns fall in autumn.</p>{trees}"),
        "/old-shop": redirect("/shop.html"),
        "/shop.html": page("Shop", f'<script type="application/ld+json">{json.dumps(spade)}</script>'),
        "/beds/north.html": bed("Tulip", "Crocus"),
        "/about.html": page("About", "<p>Ada Quill keeps the garden.</p>"),
    }


def nursery_pages(garden):
    """The crawl of this site was interrupted while it waited for the bed."""
    ontology = f"{garden}/garden.html"
    return {
        "/": page("Nursery", plant("birch", "Tree", 4, ontology), ["/beds/south.html"]),
        "/beds/south.html": bed("Dahlia", "Aster") + '<a href="/pines.html">more</a>',
        "/pines.html": page("Pines", plant("pine", "Tree", 30, ontology)),
    }


@contextmanager
def serve_as(root, pages):
    """Serves on a free port, and sends there this process's connections to the port in `root`."""
    connect, old = socket.socket.connect, ("127.0.0.1", urlsplit(root).port)
    with serve_site(pages) as site:

        def diverted(self, address):
            return connect(self, site.server_address if address == old else address)

        with patch.object(socket.socket, "connect", diverted):
            yield site
