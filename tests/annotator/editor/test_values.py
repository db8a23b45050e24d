import re

import pytest

from annotator.editor.prices import currency_in
from annotator.editor.term_search import plain_description
from annotator.editor.values import Slot
from annotator.editor.vocabulary import EditorVocabulary
from kb.model.namespaces import SCHEMA, XSD
from kb.model.ontology import Definition
from kb.model.terms import plain


@pytest.mark.parametrize(
    ("datatype", "text", "expected"),
    [
        (XSD("integer"), "1,299", "1299"),
        (XSD("integer"), "1.5", None),
        (XSD("nonNegativeInteger"), "-1", None),
        (XSD("decimal"), "19,99 €", "19.99"),
        (XSD("decimal"), "1,299", None),
        (XSD("date"), "March 3rd, 2019", "2019-03-03"),
        (XSD("date"), "01/02/2024", None),
        (XSD("date"), "2023-02-30", None),
        (XSD("dateTime"), "3 Mar 2019", "2019-03-03T00:00:00"),
        (XSD("gYear"), "1999", "1999"),
        (XSD("boolean"), "Yes", "true"),
        (SCHEMA("Duration"), "1 hour 20 mins", "PT1H20M"),
        (SCHEMA("Duration"), "P2D", "P2D"),
        (SCHEMA("Duration"), "a while", None),
        (SCHEMA("Time"), "9:30", "09:30:00"),
    ],
)
def test_values_are_read_as_people_write_them(datatype, text, expected):
    term = Slot.of(Definition("<urn:p>", "property", arguments=((), (datatype,))), 1).typed(text)
    assert (term and plain(term)) == expected


def test_a_currency_is_never_guessed():
    assert list(map(currency_in, ("£3", "3 CHF", "US$3", "$3", "3"))) == ["GBP", "CHF", "USD", "", ""]


def test_descriptions_show_characters_and_not_their_entities():
    descriptions = " ".join(map(plain_description, EditorVocabulary({}).definitions.values()))
    assert "—" in descriptions and not re.search(r"&#?\w+;", descriptions)
