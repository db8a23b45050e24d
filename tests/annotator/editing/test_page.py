import codecs
import csv
import gzip
import json

import extruct
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from annotator.editing.changes import Changes
from annotator.editing.claims import says_the_same
from kb.model.errors import UsageError
from kb.model.namespaces import XSD
from kb.model.rules import Atom
from kb.model.terms import literal, local_name, plain
from tests.support.annotating import ME, PLAIN_PAGE, URL, adding, atoms_of, campus, marked, schema

SYNTAXES = ("shoe", "shoe-xml", "jsonld")
AWKWARD = "\"Q\" & 'q' </script><!-- <b> \\ ]]> 苔 🌿 é"


def without(page, atoms):
    ids = [
        claim.id
        for claim in page.claims.values()
        if claim.editable and any(says_the_same(claim.atom, atom) for atom in atoms)
    ]
    return Changes(removed=ids)


def there_and_back(body, atoms, syntax, url=URL):
    """Add, save, open the saved page afresh, remove, and save again."""
    saved = marked(body, url).edited(adding(*atoms), syntax)
    reopened = marked(saved, url)
    assert all(any(says_the_same(atom, found) for found in atoms_of(reopened)) for atom in atoms)
    assert reopened.edited(Changes(), syntax) == saved != body
    assert reopened.edited(without(reopened, atoms), syntax) == body
    return saved


@pytest.mark.parametrize("part", range(4))
def test_adding_then_removing_restores_every_real_page(corpora, part):
    folder = corpora / "markup" / "pages"
    with (folder / "index.tsv").open(encoding="utf-8") as index:
        rows = list(csv.DictReader(index, delimiter="\t"))[part::4]
    assert len(rows) > 30
    for row in rows:
        body = gzip.decompress((folder / row["file"]).read_bytes())
        page = marked(body, row["url"])
        # One claim in each syntax; the second goes inside the page's own JSON-LD, if it has any.
        own = (
            claim.atom.arguments[0]
            for claim in page.claims.values()
            if claim.syntax == "jsonld" and claim.editable
        )
        atoms = [campus("interest", ME, literal(AWKWARD)), schema("name", next(own, ME), literal(AWKWARD))]
        reopened = marked(page.edited(adding(*atoms)), row["url"])
        changes = without(reopened, atoms)
        assert len(changes.removed) == 2, row["file"]
        assert reopened.edited(changes) == body, row["file"]


@pytest.mark.parametrize("syntax", SYNTAXES)
@pytest.mark.parametrize(
    "body",
    [
        PLAIN_PAGE.encode(),
        PLAIN_PAGE.replace("\n", "\r\n").encode(),
        PLAIN_PAGE.replace("\n", "\r").encode(),
        PLAIN_PAGE.replace("\n", "").encode(),
        codecs.BOM_UTF8 + PLAIN_PAGE.encode(),
        PLAIN_PAGE.encode("utf-16"),
        PLAIN_PAGE.replace("utf-8", "windows-1252").encode("cp1252").replace(b"</body>", b"\x81</body>"),
        PLAIN_PAGE.encode().replace(b"</body>", b"\xe2\x82</body>"),
        '<meta charset="shift_jis"><body>日本'.encode("cp932") + b"\x87\x90\xfa\x5b</body>",
        '<meta charset="iso-2022-jp"><body>日本</body>'.encode("iso2022_jp"),
        "<title>No body</title><p>Café".encode(),
        b"<body><p>Cut short<script>if (a < b) {",
        b"<body><p>Cut short<!-- </body>",
        b'<body><p>Cut <a href="short',
    ],
    ids=range(14),
)
def test_awkward_values_round_trip_in_any_encoding(body, syntax):
    atom = campus("interest", ME, literal(AWKWARD))
    assert atom in atoms_of(marked(there_and_back(body, [atom], syntax)))


@settings(max_examples=25)
@given(st.text(st.characters(exclude_categories=("Cc", "Cs", "Cn")), min_size=1), st.sampled_from(SYNTAXES))
def test_any_text_round_trips(text, syntax):
    body = PLAIN_PAGE.replace("utf-8", "iso-8859-1").encode("latin-1")
    there_and_back(body, [campus("interest", ME, literal(text))], syntax)


@pytest.mark.parametrize("syntax", SYNTAXES)
def test_text_that_looks_like_an_entity_stays_text(syntax):
    atom = campus("interest", ME, literal("Write &amp; for &"))
    assert atoms_of(marked(there_and_back(PLAIN_PAGE.encode(), [atom], syntax))) == [atom]


def test_new_lines_end_as_the_pages_do():
    saved = marked(PLAIN_PAGE.replace("\n", "\r\n")).edited(adding(campus("Chair", ME), schema("Person", ME)))
    assert saved.count(b"\n") == saved.count(b"\r\n") > PLAIN_PAGE.count("\n")


def test_a_page_of_unknown_encoding_gets_only_ascii():
    assert (
        marked(b"<body></body>")
        .edited(adding(schema("name", ME, literal("Zoë")), campus("name", ME, literal("Zoë"))))
        .isascii()
    )


@pytest.mark.parametrize("syntax", SYNTAXES)
def test_every_kind_of_claim(syntax):
    atoms = [
        campus("Professor", ME),
        campus("appointed", ME, literal("2019-03-03T00:00:00Z", XSD.iri + "dateTime")),
        campus("tenured", ME, literal("true", XSD.iri + "boolean")),
        campus("member", "<https://example.org/botany>", ME),
        campus("budget", "<https://example.org/botany>", literal("12.5", XSD.iri + "decimal")),
        campus("degree", ME, literal("PhD"), literal("1999", XSD.iri + "integer")),
    ]
    assert set(atoms_of(marked(there_and_back(PLAIN_PAGE.encode(), atoms, syntax)))) == set(atoms)


def test_extruct_reads_the_same_jsonld():
    atoms = [
        schema("Person", ME),
        schema("name", ME, literal(AWKWARD)),
        schema("url", ME, "<https://ann.example/>"),
    ]
    saved = marked(PLAIN_PAGE).edited(adding(*atoms))
    assert extruct.extract(saved, syntaxes=["json-ld"])["json-ld"] == [
        {
            "@context": "https://schema.org",
            "@id": URL,
            "@type": "Person",
            "name": AWKWARD,
            "url": "https://ann.example/",
        }
    ]


@pytest.mark.parametrize("syntax", SYNTAXES)
def test_a_local_file_gets_relative_keys(syntax):
    url = "file:///home/ann/site/staff/ann.html"
    atoms = [campus("headOf", f"<{url}>", "<file:///home/ann/site/botany/>"), campus("Person", f"<{url}#bo>")]
    saved = there_and_back(PLAIN_PAGE.encode(), atoms, syntax, url)
    assert b"/home/" not in saved
    assert campus("headOf", ME, "<https://example.org/botany/>") in atoms_of(marked(saved))


@pytest.mark.parametrize(
    "text",
    [
        '<?xml version="1.0"?>\n<html xmlns="http://www.w3.org/1999/xhtml"><head></head><body><br/></body></html>',
        '<?xml version="1.0"?>\n<catalog>\n  <category name="tools"/>\n</catalog>\n',
        '<shoe xmlns="http://www.cs.umd.edu/projects/plus/SHOE/" version="1.0">\n</shoe>\n',
    ],
)
def test_xml_stays_well_formed(text):
    atoms = [campus("name", ME, literal(AWKWARD)), schema("name", ME, literal(AWKWARD))]
    etree.fromstring(there_and_back(text.encode(), atoms, "automatic", "https://example.org/page.xml"))
    with pytest.raises(UsageError, match="XML"):
        marked(text, "https://example.org/page.xml").edited(adding(*atoms), "shoe")


SHOE_PAGE = """<html><body>
  <instance key="ann.html">
    <use-ontology id="campus-ont" version="1.0" prefix="c">
    <category name="c.Professor">
    <relation name="c.name">Ann <arg pos=to value="Ann"> Lee</relation>
    <relation name="c.email">
      <arg pos=to value="old@example.org">
    </relation>
    <category name="c.Chair"><category name="c.Nonsense">
  </instance>
</body></html>"""


def test_a_claim_joins_its_instance_under_the_pages_prefix():
    saved = there_and_back(SHOE_PAGE.encode(), [campus("Faculty", ME), schema("Person", ME)], "shoe").decode()
    assert saved.lower().count("<instance") == 1
    assert '    <CATEGORY NAME="c.Faculty">\n' in saved


def test_a_changed_shoe_claim_keeps_its_place():
    page = marked(SHOE_PAGE)
    [name] = without(page, [campus("email", ME, literal("old@example.org"))]).removed
    changes = Changes(replaced={name: campus("email", ME, literal("new@example.org"))})
    assert page.edited(changes, "jsonld").decode().lower() == SHOE_PAGE.lower().replace(
        'pos=to value="old', 'pos="to" value="new'
    )


def test_shoe_values_are_edited_and_moved_one_by_one():
    def page_of(*texts):
        claims = "".join(
            f'<RELATION NAME="c.interest"><ARG POS="TO" VALUE="{text}"></RELATION>' for text in texts
        )
        return marked(SHOE_PAGE.replace('<category name="c.Professor">', claims))

    page = page_of("moss", "fern", "moss", "reed")
    names = list(page.claims)
    changes = Changes([names[1]], replaced={names[2]: campus("interest", ME, literal("ivy"))})
    changes.order = [names[3], names[0], names[2]]
    assert atoms_of(marked(page.edited(changes))) == atoms_of(page_of("reed", "moss", "ivy"))


def test_a_moved_value_keeps_its_bytes():
    def body(*items):
        script = b'{"@context": "https://schema.org", "step": [\r\n %s ,\r\n %s]}' % items
        return b'<meta charset="windows-1252"><script type="application/ld+json">%s</script>' % script

    first, second = b'"cr\xe8me &amp; \\/"', b'{ "text" :\r\n"\x81" }'
    page = marked(body(first, second))
    assert page.edited(Changes(order=list(page.claims)[1::-1])) == body(second, first)


def test_deleting_the_value_of_a_repeated_key_does_not_bring_back_the_one_before():
    script = '{"@context": "https://schema.org", "name": "Old", "@type": "Recipe", "name": "Soup"}'
    page = marked(f'<script type="application/ld+json">{script}</script>')
    assert "name" not in script_of(page.edited(Changes([claim_with(page, "name").id])))


def test_removal_keeps_the_text_between_tags_and_claims_that_have_mistakes():
    page = marked(SHOE_PAGE)
    assert [problem.line for problem in page.problems] == [9]
    left = page.edited(Changes(removed=list(page.claims))).decode()
    assert "    Ann  Lee\n" in left
    assert "c.Nonsense" in left and "use-ontology" in left and "c.Chair" not in left


def test_the_pages_of_1996_can_be_edited(corpora):
    for path in (corpora / "markup" / "shoe").glob("*.html"):
        page = marked(path.read_bytes())
        there_and_back(page.page.body, [campus("Chair", ME)], "shoe")
        first, *rest = page.claims
        assert list(marked(page.edited(Changes(removed=[first]))).claims) == rest


RECIPE = {
    "@context": "https://schema.org",
    "@type": "Recipe",
    "name": "Soup",
    "keywords": [],
    "recipeIngredient": ["leek", "barley", "salt"],
    "author": {"@type": "Person", "name": "Ann"},
}


def recipe_page(**layout):
    return marked(
        f'<html><head><script type="application/ld+json">{json.dumps(RECIPE, **layout)}</script></head><body>'
    )


def claim_with(page, name, text=None):
    return next(
        claim
        for claim in page.claims.values()
        if local_name(claim.atom.predicate) == name and text in (None, plain(claim.atom.arguments[-1]))
    )


def script_of(body):
    [data] = extruct.extract(body, syntaxes=["json-ld"])["json-ld"]
    return data


@pytest.mark.parametrize("layout", [{}, {"indent": 4}, {"separators": (",", ":")}])
def test_claims_join_a_node_that_has_no_key(layout):
    page = recipe_page(**layout)
    soup, ann = (claim_with(page, name).atom.arguments[0] for name in ("Recipe", "Person"))
    atoms = [
        schema("name", soup, literal("Broth")),
        schema("keywords", soup, literal("warm")),
        schema("recipeIngredient", soup, literal("water")),
        schema("email", ann, literal("ann@example.org")),
        Atom("<http://xmlns.com/foaf/0.1/nick>", (ann, literal("Annie"))),
    ]
    data = script_of(there_and_back(page.page.body, atoms, "shoe"))
    assert data["name"] == ["Soup", "Broth"]
    assert data["recipeIngredient"][-1] == "water"
    assert data["author"]["email"] == "ann@example.org"


def test_jsonld_values_are_changed_and_removed_in_place():
    page = recipe_page(indent=2)
    name = claim_with(page, "name", "Soup")
    removed = [claim_with(page, "recipeIngredient", text).id for text in ("leek", "salt")]
    removed += page.lost_with(claim_with(page, "author"))
    assert len(removed) == 5
    saved = page.edited(
        Changes(removed, replaced={name.id: schema("name", name.atom.arguments[0], literal("Broth"))})
    )
    expected = {key: value for key, value in RECIPE.items() if key != "author"}
    assert (
        json.dumps(expected | {"name": "Broth", "recipeIngredient": ["barley"]}, indent=2) in saved.decode()
    )


def test_other_syntaxes_and_broken_scripts_are_listed_but_not_edited():
    page = marked(
        '<head><meta property="og:title" content="Soup"></head><p itemscope itemtype="https://schema.org/Recipe">'
        '<p vocab="https://schema.org/" typeof="Book"><script type="application/ld+json">'
        '{"@context": "https://schema.org", "@type": "Event",}</script>'
    )
    claims = page.claims.values()
    assert {claim.syntax for claim in claims} == {"opengraph", "microdata", "rdfa", "jsonld"}
    assert len({claim.atom.arguments[0] for claim in claims}) == 4
    for claim in claims:
        with pytest.raises(UsageError, match="text editor"):
            page.lost_with(claim)


def test_a_vocabulary_that_shoe_cannot_name_is_refused():
    with pytest.raises(UsageError, match="Use JSON-LD"):
        marked(PLAIN_PAGE).edited(adding(Atom("<https://example.org/terms/Cat>", (ME,))), "shoe")
