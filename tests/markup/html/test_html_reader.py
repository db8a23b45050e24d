import pytest

from kb.model.document import Link
from tests.support.documents import codes, facts, read_text, trig

ONTO = "@prefix o: <urn:ontobroker:terms#> ."
RDF = 'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"'
DESCRIPTION = f"""<rdf:RDF {RDF} xmlns:ex="http://example.org/ns#">
<ex:Big rdf:about=""><ex:isA>x</ex:isA></ex:Big></rdf:RDF>"""


def test_what_a_page_says_of_itself():
    document = read_text("""<html lang="en_GB"><title> A\n page </title><base href="/base/">
        <link rel="canonical" href="c"><link rel="alternate" type="application/rdf+xml" href="a.rdf">
        <link rel="meta" href="m.rdf"><link rel="alternate" type="application/rss+xml" href="feed">
        <meta name="ROBOTS" content="NoIndex, follow"><style>p {}</style>
        <h1>Head</h1>after<p>One <b>wo</b>rd<br>two</p><ul><li>a<li>b</ul><script>code()</script>
        <a href="x#top"></a><a href=" x" rel="nofollow"></a><a href="//other.example/" rel="NoFollow"></a>
        <a href="javascript:go()"></a><a href="file:///etc"></a><a href="#here"></a>""")
    assert (document.title, document.language, document.robots) == ("A page", "en-gb", {"noindex", "follow"})
    assert (document.canonical, document.text) == (
        "https://example.org/base/c",
        "Head\nafter\nOne word\ntwo\na\nb",
    )
    assert set(document.links) == {
        Link("https://example.org/base/a.rdf", "alternate"),
        Link("https://example.org/base/m.rdf", "alternate"),
        Link("https://example.org/base/x"),
        Link("https://other.example/", nofollow=True),
    }


def test_an_empty_shell():
    assert read_text('<html><div id="app"></div><script src="app.js"></script>').scripted
    assert not read_text("<html><p>Short.</p>").scripted


@pytest.mark.parametrize(
    ("markup", "expected", "problems"),
    [
        (
            '<p itemscope itemtype="https://schema.org/Recipe">'
            '<b itemprop="name">\n Pea <i>s</i>oup<script>x</script></b>',
            '[] a :Recipe; :name "Pea soup" .',
            [],
        ),
        (
            '<p itemtype="Offer"><b itemprop="price" itemtype="https://schema.org/Number" content="5">five</b>',
            "[] a :Offer; :price 5 .",
            ["microdata-repaired"] * 2,
        ),
        (
            '<p itemprop="author" itemscope itemtype="https://schema.org/Person" itemref="no"></p><p itemprop="name">',
            "[] a :Person .",
            ["microdata-repaired", "dangling-reference", "stray-property"],
        ),
        (
            '<p id="a" itemprop="knows" itemscope itemtype="https://schema.org/Person" itemref="b"></p>'
            '<p id="b" itemprop="knows" itemscope itemtype="https://schema.org/Person" itemref="a"></p>',
            "_:a a :Person; :knows _:b . _:b a :Person; :knows _:a .",
            ["microdata-repaired"],
        ),
        (
            '<body vocab="https://schema.org/"><link rel="stylesheet" href="s"><nav role="navigation">'
            '<a rel="nofollow noopener" href="x">x</a><link rel="https://api.w.org/" href="api">',
            "",
            [],
        ),
        ('<a rel="license nofollow" href="l">', "<> <http://www.w3.org/1999/xhtml/vocab#license> <l> .", []),
        ('<p typeof="oops:Thing">', "[] a <oops:Thing> .", ["undeclared-prefix"]),
        (
            '<html lang="en"><meta property="og:title" content="T"><meta property="twitter:card" content="c">'
            '<meta name="article:published_time" content="2024-01-05">',
            '<> og:title "T"; <http://ogp.me/ns/article#published_time> "2024-01-05"^^xsd:date .',
            ["opengraph-repaired"],
        ),
        (
            '<meta name="DC.Title" lang="de" content="T"><meta name="dc.date.created" content="2024-01-05">'
            '<link rel="DCTERMS.isPartOf" href="all"><link rel="schema.DC" href="http://purl.org/dc/elements/1.1/">',
            '<> dc:title "T"@de; dcterms:created "2024-01-05"^^xsd:date; dcterms:isPartOf <all> .',
            [],
        ),
        (
            '<div class="h-entry h-full"><h1 class="p-name p-4">T</h1>no<div class="e-content"><p>a</p><p>b</p></div>'
            '<a class="p-author h-card" href="/ann">Ann</a></div><div class="h-screen">x</div>',
            '[] a mf:h-entry; mf:name "T"; mf:content "a b"; mf:author [a mf:h-card; mf:name "Ann"; mf:url </ann>] .',
            [],
        ),
        (
            '<div class="hentry"><abbr class="published" title="2024-01-05">Friday</abbr><a rel="tag" href="/t">tea</a>'
            '<p class="author vcard">by <b class="fn">Ann</b></p></div>',
            '[] a mf:h-entry; mf:published "2024-01-05"^^xsd:date; mf:category "tea";'
            ' mf:author [a mf:h-card; mf:name "Ann"] .',
            [],
        ),
        (
            """<a onto=" 'http://example.org/jo' :Chair"></a><a onto="page[name=body; boss->>href]" href="b">Jo</a>""",
            ONTO + '<http://example.org/jo> a o:Chair . <> o:name "Jo"; o:boss <b> .',
            [],
        ),
        ('<a onto="page[name">', "", ["syntax"]),
        (f"<html><head>{DESCRIPTION}", '<> a ex:Big; ex:isA "x" .', []),
        (f"<html><!-- {DESCRIPTION} -->", '<> a ex:Big; ex:isA "x" .', []),
        (f'<html><script type="application/rdf+xml">{DESCRIPTION}</script>', '<> a ex:Big; ex:isA "x" .', []),
        (f"<html><svg>{DESCRIPTION}</svg><textarea>{DESCRIPTION}</textarea>", "", []),
        (f"<svg><metadata>{DESCRIPTION}</metadata></svg>", '<> a ex:Big; ex:isA "x" .', []),
    ],
)
def test_syntaxes(markup, expected, problems):
    document = read_text(markup)
    assert (facts(document), codes(document)) == (trig(expected), problems)


def test_shoe_beside_other_syntaxes():
    document = read_text("""<html><head><instance key="http://example.org/jo">
        <use-ontology id="o" version="1" prefix="o" url="/o.html"><category name="o.Chair"></instance>
        <title>Jo</title><meta property="og:type" content="profile"></head><body>Hello""")
    assert (document.syntaxes, document.title, document.text) == (["shoe", "opengraph"], "Jo", "Hello")
    assert Link("https://example.org/o.html", "ontology") in document.links
