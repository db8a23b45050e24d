import pytest

from tests.support.documents import codes, facts, read_text, trig

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"


def rdfxml(content, namespace=RDF):
    return f'<rdf:RDF xmlns:rdf="{namespace}" xmlns="http://example.org/ns#">\n{content}\n</rdf:RDF>'


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ('<A rdf:ID="1"/><B rdf:ID="b"/><C rdf:ID="b"/>', "<#1> a ex:A . <#b> a ex:B, ex:C ."),
        ('<A rdf:about="a b"><p xml:lang="en_GB">x</p></A>', '<a%20b> a ex:A; ex:p "x"@en-gb .'),
        ("<A><p>R&D&nbsp;&eacute;</p></A>", '[] a ex:A; ex:p "R&D\u00a0é" .'),
        ("<A><p>some <b>bold</b> text</p></A>", '[] a ex:A; ex:p "some bold text" .'),
        ("<A><p><B/><C/></p></A>", "[] a ex:A; ex:p [a ex:B], [a ex:C] ."),
        ('<A rdfs:label="x"/>', '[] a ex:A; rdfs:label "x" .'),
        ('<A rdf:bagID="g">text</A>', '[] a ex:A; rdf:value "text" .'),
        ("<rdf:li/><B/>", "[] a ex:B ."),
    ],
)
def test_faulty_rdfxml(content, expected):
    document = read_text(rdfxml(content))
    assert facts(document) == trig(expected)
    assert {problem.line for problem in document.problems} == {2}
    assert "error" in {problem.severity for problem in read_text(rdfxml(content), strict=True).problems}


def test_about_and_resource_in_each_other_s_place():
    document = read_text(rdfxml('<A rdf:resource="a"><p rdf:about="b"/></A>'))
    assert (facts(document), codes(document)) == (trig("<a> a ex:A; ex:p <b> ."), ["rdfxml-repaired"] * 2)


def test_unqualified_attributes_are_allowed():
    document = read_text(rdfxml('<A about="a"><p resource="b"/></A>'), strict=True)
    assert (facts(document), codes(document)) == (trig("<a> a ex:A; ex:p <b> ."), [])


def test_a_truncated_file_is_reported():
    document = read_text(rdfxml("<A/><B><p>1</p>").removesuffix("</rdf:RDF>"))
    assert (facts(document), codes(document)) == (trig('[] a ex:A . [] a ex:B; ex:p "1" .'), ["syntax"])


def test_the_namespace_of_the_drafts():
    content = '<rdf:Description rdf:HREF="a"><p href="b"/></rdf:Description>'
    document = read_text(rdfxml(content, "http://www.w3.org/TR/WD-rdf-syntax#"))
    assert (facts(document), codes(document)) == (trig("<a> ex:p <b> ."), ["old-namespace"])


@pytest.mark.parametrize("date", ["2000/12", "2001/03"])
def test_daml(date):
    content = f"""<d:Restriction xmlns:d="http://www.daml.org/{date}/daml+oil#" d:minCardinality="1">
        <d:hasClass><d:Class><d:unionOf rdf:parseType="daml:collection"><d:Class rdf:ID="A"/></d:unionOf></d:Class>
        </d:hasClass></d:Restriction>"""
    assert facts(read_text(rdfxml(content))) == trig("""
        [] a owl:Restriction; owl:minCardinality "1"^^xsd:nonNegativeInteger;
           owl:someValuesFrom [a owl:Class; owl:unionOf (<#A>)] . <#A> a owl:Class .""")


def test_owl_xml_is_not_taken_for_rdf():
    text = f'<Ontology xmlns="http://www.w3.org/2002/07/owl#" xmlns:rdf="{RDF}"><Declaration/></Ontology>'
    assert "OWL/XML" in read_text(text).problems[0].message


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize("media_type", ["text/turtle", "application/n-triples", "application/n-quads"])
def test_a_bad_statement_costs_only_itself(media_type, strict):
    text = "<urn:a> <urn:p> _:x .\n<urn:a> <urn:p> oops .\n_:x <urn:p> <urn:c> .\n"
    document = read_text(text, media_type, strict=strict)
    assert facts(document) == trig("<urn:a> <urn:p> [<urn:p> <urn:c>] .")
    assert [(each.code, each.line) for each in document.problems] == [("syntax", 2)]


def test_turtle_repairs():
    document = read_text('<a b> rdfs:label "x" .', "text/turtle")
    assert facts(document) == trig('<a%20b> rdfs:label "x" .')
    assert codes(document) == ["undeclared-prefix", "invalid-iri"]


def test_rdf_1_2_is_left_out():
    document = read_text('<urn:a> <urn:p> "x"@ar--rtl, <<( <urn:a> <urn:p> 1 )>> .', "text/turtle")
    assert (facts(document), codes(document)) == (trig('<urn:a> <urn:p> "x"@ar .'), ["unsupported"])


def test_graphs_share_blank_nodes_and_literals_are_left_alone():
    text = '_:g { _:x <urn:p> "a> _:x .", "<http://schema.org/name> <urn:g>" } _:g <urn:p> _:x .'
    assert facts(read_text(text)) == trig(text)
