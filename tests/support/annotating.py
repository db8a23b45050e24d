"""Pages, ontologies and wrappers for the annotator's tests."""

import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect
from werkzeug.serving import make_server

from annotator.editing.changes import Changes
from annotator.editing.page import MarkedPage
from annotator.editing.parsed_page import ParsedPage
from annotator.options import AnnotatorOptions
from crawler.settings import CrawlSettings
from kb.model.rules import Atom
from kb.ontology.shoe.ontologies import compile_ontologies
from kb.record.documents.entries import Page
from markup.shoe.reader import read_shoe
from search_ui.app import create_app

URL = "https://example.org/staff/ann.html"
ME = f"<{URL}>"

ONTOLOGY = """<!DOCTYPE html><html><head><title>Campus ontology</title></head><body>
<ONTOLOGY ID="campus-ont" VERSION="1.0">
<DEF-CATEGORY NAME="Person" SHORT="person" DESCRIPTION="A human being.">
<DEF-CATEGORY NAME="Faculty" ISA="Person" SHORT="faculty">
<DEF-CATEGORY NAME="Professor" ISA="Faculty" SHORT="professor">
<DEF-CATEGORY NAME="Chair" ISA="Faculty" SHORT="chair">
<DEF-CATEGORY NAME="Department" SHORT="department">
<DEF-RELATION NAME="name"><DEF-ARG POS="1" TYPE=".Entity"><DEF-ARG POS="2" TYPE=".STRING"></DEF-RELATION>
<DEF-RELATION NAME="email"><DEF-ARG POS="1" TYPE="Person"><DEF-ARG POS="2" TYPE=".STRING"></DEF-RELATION>
<DEF-RELATION NAME="interest"><DEF-ARG POS="1" TYPE="Person"><DEF-ARG POS="2" TYPE=".STRING"></DEF-RELATION>
<DEF-RELATION NAME="appointed"><DEF-ARG POS="1" TYPE="Faculty"><DEF-ARG POS="2" TYPE=".DATE"></DEF-RELATION>
<DEF-RELATION NAME="tenured"><DEF-ARG POS="1" TYPE="Faculty"><DEF-ARG POS="2" TYPE=".TRUTH"></DEF-RELATION>
<DEF-RELATION NAME="headOf"><DEF-ARG POS="1" TYPE="Person"><DEF-ARG POS="2" TYPE=".Entity"></DEF-RELATION>
<DEF-RELATION NAME="member"><DEF-ARG POS="1" TYPE="Department"><DEF-ARG POS="2" TYPE="Person"></DEF-RELATION>
<DEF-RELATION NAME="budget"><DEF-ARG POS="1" TYPE="Department"><DEF-ARG POS="2" TYPE=".NUMBER"></DEF-RELATION>
<DEF-RELATION NAME="degree">
  <DEF-ARG POS="1" TYPE="Person" SHORT="graduate">
  <DEF-ARG POS="2" TYPE=".STRING" SHORT="title">
  <DEF-ARG POS="3" TYPE=".NUMBER" SHORT="year">
</DEF-RELATION>
<DEF-INFERENCE DESCRIPTION="The head of a department is a chair.">
  <INF-IF>
    <RELATION NAME="headOf"><ARG POS="1" VALUE="x" USAGE="VAR"><ARG POS="2" VALUE="d" USAGE="VAR"></RELATION>
    <CATEGORY NAME="Department" FOR="d" USAGE="VAR">
  </INF-IF>
  <INF-THEN><CATEGORY NAME="Chair" FOR="x" USAGE="VAR"></INF-THEN>
</DEF-INFERENCE>
</ONTOLOGY></body></html>
"""
ONTOLOGY_URL = "https://example.org/campus.html"
ONTOLOGIES = compile_ontologies([(ONTOLOGY_URL, read_shoe(ONTOLOGY, ONTOLOGY_URL)[0].ontologies[0])])

PLAIN_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="description" content="Ann Lee studies mosses.">
  <title>Ann Lee | Botany</title>
</head>
<body>
  <h1>Ann Lee</h1>
  <p>I study <em id="topic">alpine mosses</em>, and have led the <a href="botany.html">Department of Botany</a>
  since 3 March 2019. I work with <span id="friend">Bo Tran</span>.</p>
  <p>Write to ann@example.org. My field guide costs £12.50.</p>
</body>
</html>
"""

EVENT_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <title>Jazz by the River | Harbour Hall</title>
</head>
<body>
  <h1>Jazz by the River</h1>
  <p>An evening with the <a href="https://example.org/bands/ana-sousa">Ana Sousa Trio</a>.</p>
  <p>Saturday 12 June 2027, <b>7:30 pm</b> until 10pm.</p>
  <p>At Harbour Hall, 14 Quay Street, Bristol.</p>
  <p>Tickets cost £18.</p>
</body>
</html>
"""

GIGS = {
    "Friday 11 June 2027": [
        ("Ana Sousa Trio", "Harbour Hall", "£18"),
        ("The Lock Keepers", "Old Mill", "£12.50"),
    ],
    "Saturday 12 June 2027": [
        ("Quay Street Choir", "St Anne's", "£8"),
        ("Tidewater Band", "Harbour Hall", "£15"),
    ],
    "Sunday 13 June 2027": [("Riverside Quartet", "Old Mill", "£10")],
}


def gigs_page():
    """Invented concerts, under a heading for each day."""
    rows = "".join(
        f'<li class="day"><b>{day}</b></li>\n'
        + "".join(
            f'<li><a href="/gigs/{name.split()[-2].lower()}">{name}</a> at <span class="venue">{venue}</span>,'
            f" <em>{price}</em></li>\n"
            for name, venue, price in gigs
        )
        for day, gigs in GIGS.items()
    )
    return f"""<!DOCTYPE html><html lang="en"><head><meta charset="utf-8"><title>River Festival</title>
<style>ul {{ padding: 0; list-style: none }} li {{ margin: 4px 0; padding: 4px 8px }}</style></head>
<body><h1>River Festival</h1><ul>\n{rows}</ul></body></html>"""


CLASSES_PAGE = """<!DOCTYPE html><html lang="en"><title>Classes</title><table>
<tr><th>Name<th>Date<th>Room
<tr><td>Yoga<td>11 June 2027<td>Hall
<tr><td>Pottery<td>11 June 2027<td>Studio
<tr><td>Yoga<td>12 June 2027<td>Hall
<tr><td>Chess<td>12 June 2027<td>Hall
<tr><td>Yoga<td>13 June 2027<td>Studio
</table></html>"""

FACULTY = [
    ("/~okafor/", "Adaeze K. Okafor", "Professor", "CS and Robotics. Fellow of the Society"),
    ("/~marsh/", "Ioannis (Yanni) Marsh", "Professor", "CS, Vision, and Robotics"),
    ("/~wbl/", "Wilma B. Lund", "Assistant Professor", "CS. Ph.D., Eastfield, 1999"),
    ("http://systems.example/people/reyes.html", "Tomás Reyes", "Affiliate Professor", "Systems"),
    ("/~chu", "Yan Chu", "Professor Emeritus", "CS"),
]


def faculty_page():
    """Invented people, laid out as in Figure 6.4 of the dissertation."""
    entries = "".join(
        f'<DT><A HREF="{link}">{name.replace(") ", ")" + chr(10))}</A>\n<DD>{position}, {rest}.\n'
        f"<DD><I>Research Interests:</I> Topic {number},\nand more.\n\n"
        for number, (link, name, position, rest) in enumerate(FACULTY)
    )
    return (
        '<HTML><HEAD><META CHARSET="utf-8"><TITLE>Faculty</TITLE></HEAD><BODY><H1>Faculty</H1>\n'
        f'<P><A HREF="/">Home</A>\n<HR>\n\n<DL>\n{entries}</DL>\n<A HREF="/about">About</A></BODY></HTML>\n'
    )


def faculty_records(root):
    """The table of Figure 5.4: key, name, position."""
    return [[root + link if link[0] == "/" else link, name, position] for link, name, position, _ in FACULTY]


FACULTY_WRAPPER = """match = "/faculty.html"
ontologies.cs = { id = "campus-ont", version = "1.0", url = "ONTOLOGY_URL" }
list = { start = "<DL>", end = "</DL>" }
record = { start = "<DT>", end = "\\n\\n" }
fields = [
  { name = "key", start = '<A HREF="', end = '">', type = "URL" },
  { name = "name", end = "</A>", type = "Literal" },
  { name = "position", start = "<DD>", end = "," },
]
claims = [
  { category = "cs.Faculty", for = "@1" },
  { relation = "cs.name", arguments = ["@1", "@2"] },
  { relation = "cs.member", arguments = ["http://cs.example/", "@key"] },
]
"""


def campus(name, *arguments):
    return Atom(f"<urn:shoe:campus-ont:1.0#{name}>", arguments)


def schema(name, *arguments):
    return Atom(f"<https://schema.org/{name}>", arguments)


def parsed(text, url=URL):
    return ParsedPage(Page(url, text.encode()))


def marked(body, url=URL, media_type=""):
    return MarkedPage(Page(url, body if isinstance(body, bytes) else body.encode(), media_type), ONTOLOGIES)


def adding(*atoms):
    return Changes.adding(atoms)


def atoms_of(page):
    return [claim.atom for claim in page.claims.values()]


@contextmanager
def annotating(folder, *arguments):
    """Run `shoetree annotate` in a folder, and give the URL that it prints."""
    command = [Path(sys.executable).with_name("shoetree"), "annotate", "--no-browser", *map(str, arguments)]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().split()[-1]
        finally:
            process.terminate()


# Playwright's locators and drags run scripts in every frame, which the sandbox refuses. So the text is
# found from outside, and the mouse is moved through the DevTools protocol.
_FIND = """(text) => {
    const frame = document.getElementById("page"), shown = frame.contentDocument;
    const walker = shown.createTreeWalker(shown.body, NodeFilter.SHOW_TEXT);
    const nodes = [];
    while (walker.nextNode()) nodes.push(walker.currentNode);
    const pointAt = (offset, reach) => {
        for (const node of nodes) {
            if (offset - reach < node.length) return [node, offset];
            offset -= node.length;
        }
    };
    const place = nodes.map((node) => node.data).join("").indexOf(text), range = shown.createRange();
    range.setStart(...pointAt(place, 0));
    range.setEnd(...pointAt(place + text.length, 1));
    range.startContainer.parentElement.scrollIntoView({block: "nearest"});
    const boxes = [...range.getClientRects()], {x, y} = frame.getBoundingClientRect();
    return [
        {x: x + boxes[0].left + 1, y: y + boxes[0].top + 5},
        {x: x + boxes.at(-1).right - 1, y: y + boxes.at(-1).top + 5},
    ];
}"""


_MIDDLE = """(selector) => {
    const frame = document.getElementById("page"), element = frame.contentDocument.querySelector(selector);
    element.scrollIntoView({block: "nearest"});
    const box = element.getBoundingClientRect(), {x, y} = frame.getBoundingClientRect();
    return {x: x + box.left + box.width / 2, y: y + box.top + box.height / 2};
}"""


def select_text(page, text, drag=True):
    """Drag the mouse over some text of the sandboxed page."""
    page.wait_for_selector("#page[data-ready]")
    start, end = page.evaluate(_FIND, text)
    _use_mouse(page, start, end if drag else start)


def _use_mouse(page, start, end):
    devtools = page.context.new_cdp_session(page)
    for kind, place in (("Pressed", start), ("Moved", start), ("Moved", end), ("Released", end)):
        devtools.send(
            "Input.dispatchMouseEvent", {"type": f"mouse{kind}", "button": "left", "clickCount": 1, **place}
        )
    devtools.detach()


def click_element(page, selector):
    """Click the middle of an element of the sandboxed page."""
    page.wait_for_selector("#page[data-ready]")
    middle = page.evaluate(_MIDDLE, selector)
    _use_mouse(page, middle, middle)


def click_text(page, text):
    select_text(page, text, drag=False)


def press(page, name, then=None):
    page.get_by_role("button", name=name).first.click()
    if then:
        expect(page.locator("#status")).to_contain_text(then)


def choose(page, query, then=None):
    page.locator("#popup input[type=search]").fill(query)
    page.keyboard.press("Enter")
    if then:
        expect(page.locator("#status")).to_contain_text(then)


def open_url(page, start, url, button="Annotate it"):
    page.goto(start)
    page.get_by_label("The page's address").fill(url)
    press(page, button)


@contextmanager
def serving(page, knowledge, **options):
    """The site in a thread of this process, until `page` is done with it. Gives the URL of /annotate/."""
    server = make_server("127.0.0.1", 0, app_for(knowledge, **options), threaded=True)
    server.daemon_threads = False  # So that no request outlives the store.
    thread = threading.Thread(target=server.serve_forever, args=(0.01,))
    thread.start()
    try:
        yield f"http://127.0.0.1:{server.server_port}/annotate/"
    finally:
        page.context.close()
        server.shutdown()
        thread.join()


def app_for(knowledge, **options):
    options = {"crawl": CrawlSettings(offline=True), "trusted_visitors": True} | options
    return create_app(knowledge, annotator=AnnotatorOptions(**options))


class Annotator:
    """The JSON interface to one page's draft."""

    def __init__(self, knowledge, url, **options):
        self.client = app_for(knowledge, **options).test_client()
        self.home = self.client.post("/annotate/", json={"url": url}).headers["Location"]

    def get(self, path=""):
        return self.client.get(self.home + path, headers={"Accept": "application/json"})

    def post(self, path, status=200, **body):
        response = self.client.post(self.home + path, json=body, headers={"Accept": "application/json"})
        assert response.status_code == status, response.text
        return response.json

    def act(self, action, **body):
        return self.post("", action=action, **body)

    def choices(self, kind, **body):
        return self.post(f"/choices/{kind}", **body)["choices"]

    def claim(self, atom, subject, *texts, **body):
        arguments = [{"term": subject}, *({"text": text} for text in texts)]
        return self.act("add-claim", term=atom.predicate, arguments=arguments, **body)

    def english(self):
        return [
            line["text"] for group in self.get("/views/english").json["groups"] for line in group["lines"]
        ]
