import pytest

from kb.workbench.loader import OntologyLoader
from shoetree.workbench import Workbench
from tests.support.knowledge import PREFIXES
from tests.support.workbench import said
from workers.workbench.originals import keep_originals

PLANTS = "http://good.example/imports/plants.ttl"
ENTRY = f'<uri name="{PLANTS}" uri="my%20imports/flora.ttl"/>'


def catalog(entries):
    return f'<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog"><!-- by hand -->{entries}</catalog>'


def open_trees(folder, entries, header=PLANTS):
    (folder / "my imports").mkdir()
    for name in ("flora", "plants"):
        text = f"<{header}> a owl:Ontology . good:Tree rdfs:subClassOf good:Plant ."
        (folder / "my imports" / f"{name}.ttl").write_text(PREFIXES + text)
    (folder / "more.xml").write_text(catalog(ENTRY + '<nextCatalog catalog="catalog-v001.xml"/>'))
    (folder / "catalog-v001.xml").write_text(catalog(entries))
    text = (
        f"<http://example.org/ns> a owl:Ontology ; owl:imports <{PLANTS}> . :Oak rdfs:subClassOf good:Tree ."
    )
    (folder / "trees.ttl").write_text(PREFIXES + text)
    return Workbench(folder / "no-store").open(str(folder / "trees.ttl"))


@pytest.mark.parametrize(
    "entries",
    [
        ENTRY,
        f'<group xml:base=""><uri id="Imports Wizard Entry" name="{PLANTS}" uri="my imports\\flora.ttl"/></group>',
        f'<group xml:base="my%20imports/"><uri name="{PLANTS}" uri="flora.ttl"/></group>',
        '<rewriteURI uriStartString="http://good.example/imports/" rewritePrefix="my%20imports/"/>',
        '<nextCatalog catalog="more.xml"/>',
    ],
)
def test_an_import_is_found_through_the_catalog(tmp_path, entries):
    loaded = open_trees(tmp_path, entries)
    assert "Tree SubClassOf Plant" in said(loaded, loaded.axioms.logical)
    assert loaded.warnings() == []


def test_a_file_that_calls_itself_otherwise_is_used_and_is_kept_with_what_imports_it(tmp_path, store):
    loaded = open_trees(tmp_path, ENTRY, header="http://good.example/flora")
    assert loaded.warnings() == []
    assert len(keep_originals(store.knowledge, [loaded])) == 2
    stored = OntologyLoader(store.knowledge).open("http://example.org/ns")
    assert "Tree SubClassOf Plant" in said(stored, stored.axioms.logical)
    assert stored.warnings() == []
    assert keep_originals(store.knowledge, [loaded]) == []


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ("<uri", "not valid XML"),
        (f'<uri name="{PLANTS}" uri="gone.ttl"/>', "gone.ttl"),
        (f'<uri name="{PLANTS}" uri="http://mirror.example/plants.ttl"/>', "not at hand"),
    ],
)
def test_a_catalog_that_does_not_help_leaves_a_warning(tmp_path, entries, words):
    assert words in " ".join(open_trees(tmp_path, entries).warnings())
