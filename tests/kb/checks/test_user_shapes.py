import json
from collections import Counter

import pyshacl
import pytest
import rdflib
from rdflib import SH

import shoetree
from kb.model.errors import UsageError
from shoetree.auditing import read_shapes
from shoetree.checking import check
from tests.support.knowledge import PREFIXES, put

SEVERITIES = {SH.Violation: "error", SH.Warning: "warning", SH.Info: "info"}
HEAD = PREFIXES + "@prefix sh: <http://www.w3.org/ns/shacl#> . @prefix old: <http://schema.org/> .\n"


@pytest.fixture
def violations(store, tmp_path):
    def validate(shapes, perspective="web", **options):
        (tmp_path / "shapes.ttl").write_text(HEAD + shapes)
        found = check(store.knowledge, None, perspective, shapes=tmp_path / "shapes.ttl", **options)
        return [(each.source, each.severity, each.message) for each in found if each.code == "shape"]

    return validate


def test_a_violation_names_the_page_that_is_at_fault(store, violations):
    put(store, "http://a.example/", ':crumb a schema:Bakery; schema:name "Crumb" . [] a schema:Library .')
    put(store, "http://b.example/", ':crumb schema:telephone "call us" .')
    shapes = """:S sh:targetClass old:Organization; sh:property [sh:path old:name; sh:minCount 1],
        [sh:path schema:telephone; sh:pattern "^[0-9]+$"; sh:severity sh:Warning] ."""
    crumb = '<http://example.org/ns#crumb>: telephone "call us" does not match ^[0-9]+$.'
    assert violations(shapes) == [
        ("http://a.example/", "error", "The Library: needs name."),
        ("http://b.example/", "warning", crumb),
    ]
    assert violations(shapes, stated=True) == []
    store.add_perspective("only-a", only_sites="a.example")
    assert len(violations(shapes, "only-a")) == 1


def test_values_reach_the_engine_as_they_were_stated(store, violations):
    put(store, "http://a.example/", ':a a schema:Person; schema:name "Ann"; :age "07"^^xsd:int .')
    closed = """:S sh:targetNode :a; sh:closed true; sh:ignoredProperties (rdf:type);
        sh:property [sh:path old:name; sh:in ("Ann")], [sh:path :age; sh:datatype xsd:int] ."""
    assert violations(closed) == []
    query = """:S sh:targetNode :a; sh:sparql [sh:message "Not Ann";
        sh:select "SELECT $this { $this <http://schema.org/name> 'Ann' }"] ."""
    assert violations(query) == [("http://a.example/", "error", "<http://example.org/ns#a>: Not Ann")]


@pytest.mark.parametrize(
    ("shapes", "cause"),
    [
        (":a :b :c .", "holds no SHACL shapes"),
        (":S sh:targetNode", "Cannot read .*shapes.ttl, line"),
        (':S sh:targetNode :a; sh:property [sh:path :p; sh:minCount "many"] .', "not valid SHACL"),
    ],
)
def test_bad_shapes_are_refused_with_their_cause(violations, shapes, cause):
    with pytest.raises(UsageError, match=cause):
        violations(shapes)


@pytest.fixture(scope="module")
def almanac(tmp_path_factory):
    """The severities and messages that some shapes give for one book."""
    folder = tmp_path_factory.mktemp("almanac")
    book = """:it a schema:Book, :Almanac; schema:name "Tides"@en, "Waters"@en; schema:alternateName "Tides"@en;
        schema:dateCreated "2024-05-01"^^xsd:date; schema:datePublished "2023-01-01"^^xsd:date ."""
    with shoetree.open(folder / "store") as store:
        put(store, "http://a.example/", book)

        def problems(shapes, **options):
            (folder / "shapes.ttl").write_text(HEAD + shapes)
            found = check(store.knowledge, None, shapes=folder / "shapes.ttl", **options)
            return [(each.severity, each.message) for each in found if each.code.startswith("shape")]

        yield problems


def test_every_constraint_has_a_sentence(almanac):
    sentences = {
        "sh:lessThan schema:datePublished": 'dateCreated "2024-05-01" is not less than its datePublished.',
        "sh:lessThanOrEquals schema:datePublished": (
            'dateCreated "2024-05-01" is not less than or equal to its datePublished.'
        ),
        "sh:equals schema:expires": 'dateCreated and expires do not both have "2024-05-01".',
        "sh:disjoint schema:dateCreated": 'dateCreated "2024-05-01" is also its dateCreated.',
        'sh:languageIn ("de")': 'dateCreated "2024-05-01" is in none of the languages allowed.',
        "sh:not [sh:nodeKind sh:Literal]": 'dateCreated "2024-05-01" fits a shape that it must not.',
        "sh:and ([sh:nodeKind sh:IRI])": 'dateCreated "2024-05-01" does not fit all of its shapes.',
        "sh:xone ([sh:nodeKind sh:IRI])": 'dateCreated "2024-05-01" does not fit exactly one of the alternatives.',
        "sh:qualifiedValueShape [sh:nodeKind sh:IRI]; sh:qualifiedMinCount 1": (
            "needs 1 or more of dateCreated that fit the shape for them."
        ),
        "sh:qualifiedValueShape [sh:nodeKind sh:Literal]; sh:qualifiedMaxCount 0": (
            "may have at most 0 of dateCreated that fit the shape for them."
        ),
    }
    shapes = ", ".join(f"[sh:path schema:dateCreated; {constraint}]" for constraint in sentences)
    found = almanac(f""":S sh:targetClass schema:Book; sh:sparql [sh:select "SELECT $this {{}}"];
        sh:property {shapes}, [sh:path schema:name; sh:uniqueLang true] .""")
    assert {message.partition(">: ")[2] for _, message in found} == {
        *sentences.values(),
        "has more than one name in one language.",
        "it is found by a query that must find nothing.",
    }


NO_TARGET = ("error", "No shape has a target, such as sh:targetClass, so nothing was checked.")
UNUSED = "The shapes select nothing in these documents, so nothing was checked. Their targets are "


@pytest.mark.parametrize(
    ("shape", "expected"),
    [
        ("a sh:NodeShape", [NO_TARGET]),
        ("sh:targetClass schema:Book; sh:deactivated true", [NO_TARGET]),
        (
            "sh:targetClass schema:Book, old:Prodcut",
            [("error", "The target schema:Prodcut is not in schema.org. Did you mean Product or Project?")],
        ),
        ("sh:targetClass schema:Product", [("warning", UNUSED + "schema:Product.")]),
        ("sh:targetSubjectsOf schema:sku", [("warning", UNUSED + "schema:sku.")]),
        (
            'sh:targetClass schema:Book; sh:property [sh:path schema:isnb; sh:pattern "^9"]',
            [("warning", "schema:isnb is not in schema.org. Did you mean issn or isbn?")],
        ),
        ("sh:targetClass schema:CreativeWork, schema:Product", []),
        ("sh:targetSubjectsOf schema:name", []),
        ("sh:targetNode :it", []),
        ("a sh:NodeShape . :Almanac a rdfs:Class, sh:NodeShape", []),
    ],
)
def test_shapes_that_check_nothing_say_so(almanac, shape, expected):
    assert almanac(f":S {shape}; sh:property [sh:path schema:name; sh:minCount 1] .") == expected


def reference(shapes, data):
    """pySHACL's results on the file as rdflib reads it."""
    _, report, _ = pyshacl.validate(data, shacl_graph=shapes, advanced=True)
    return Counter(
        SEVERITIES[report.value(each, SH.resultSeverity)] for each in report.objects(None, SH.result)
    )


def compare(store, shapes_file, files, read):
    """Each example alone, since they describe the same things."""
    [shapes], graph, total = read_shapes([str(shapes_file)]), rdflib.Graph().parse(shapes_file), 0
    for file in files:
        store.load(file, base="https://example.org/data")
        ours = Counter(each.severity for _, each in shapes.validate(store.knowledge.view()))
        assert ours == reference(graph, read(file)), file.name
        total += ours.total()
    return total


def test_dcat_ap_examples_give_what_pyshacl_gives(store, corpora):
    folder = corpora / "audit" / "dcat-ap"
    files = sorted((folder / "examples").glob("*-frequency.ttl"))
    assert compare(store, folder / "shacl/dcat-ap-SHACL.ttl", files, lambda file: rdflib.Graph().parse(file))


def test_science_on_schema_examples_give_what_pyshacl_gives(store, corpora):
    folder = corpora / "audit" / "science-on-schema"
    context = json.loads((corpora / "markup/schemaorg/schemaorgcontext.jsonld").read_text())["@context"]

    def read(file):
        """pySHACL is given the spelling of schema.org that the shapes have, and no context to fetch."""
        data = json.loads(file.read_text().replace("https://schema.org/", "http://schema.org/"))
        parts = data["@context"] if isinstance(data["@context"], list) else [data["@context"]]
        data["@context"] = [context if isinstance(part, str) else part for part in parts]
        return rdflib.Graph().parse(data=json.dumps(data), format="json-ld", base="https://example.org/data")

    names = (
        "examples/dataset/minimal.jsonld",
        "examples/dataset/temporalCoverage.jsonld",
        "tests/dataset_core.jsonld",
    )
    assert compare(store, folder / "shapes/soso_common_v1.2.3.ttl", [folder / name for name in names], read)
