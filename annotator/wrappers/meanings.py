"""Giving a wrapper's records a class and its fields properties."""

from collections import Counter
from dataclasses import replace

from annotator.editor.parts import MAIN_PROPERTIES, PART_CLASSES, PRICE, expected_class, route
from annotator.editor.pickers import fitting_properties
from annotator.editor.prices import CURRENCY, currency_in, is_free
from annotator.editor.values import Slot
from annotator.editor.vocabulary import EditorVocabulary
from annotator.wrappers.composing import Composer
from annotator.wrappers.model import Wrapper
from annotator.writing.names import Declarations
from kb.model.errors import UsageError
from kb.model.namespaces import SCHEMA
from kb.model.terms import Term

_FIELD_TYPES = {"date": "date", "number": "number", "integer": "number"}
_MAIN_DATES = [SCHEMA(name) for name in ("startDate", "datePosted", "datePublished")]


def key_field(wrapper: Wrapper) -> int | None:
    classed = (each.arguments[0] for each in wrapper.templates if len(each.arguments) == 1)
    keys = (index for index, item in enumerate(wrapper.fields) if item.type in ("url", "key"))
    return next((index for index in (*classed, *keys) if isinstance(index, int)), None)


def key_names(wrapper: Wrapper) -> tuple[str, ...]:
    """The fields that the key is read from; none if there is no key."""
    index = key_field(wrapper)
    return () if index is None else wrapper.fields[index].of or (wrapper.fields[index].name,)


def record_classes(wrapper: Wrapper) -> list[Term]:
    return [each.predicate for each in wrapper.templates if each.arguments == (key_field(wrapper),)]


class Meanings:
    """Each method gives the wrapper's new text. `rows` are the texts of some of its records."""

    def __init__(self, vocabulary: EditorVocabulary, rows: list[list[str]]) -> None:
        self._vocabulary, self._rows = vocabulary, rows
        self._declarations = Declarations(ontologies=vocabulary.ontologies)

    def with_class(self, text: str, term: Term) -> str:
        """A field that is named like a property of the class starts out as that property."""
        composer, vocabulary = Composer(text), self._vocabulary
        key, fields = key_field(composer.wrapper), composer.wrapper.fields
        if key is None:
            raise UsageError('Each record needs a key: a field with type = "url" or type = "key".')
        composer.set_claim((key,), vocabulary.definition(term, "class").term, self._declarations)
        text = composer.text()
        free = {
            item.term: item
            for item, place in fitting_properties(vocabulary, [term], [])
            if not place and len(item.arguments) == 2
        }
        # Beside a venue, what a page calls the location is its town.
        has_venue = any(item.name == "venue" for item in fields)
        for index, item in enumerate(fields):
            name = "town" if has_venue and item.name == "location" else item.name
            worst = 1 if item.type == "text" else 0
            ranked = sorted(
                (match, each.term)
                for each in free.values()
                if (match := vocabulary.search.match(each, name)) is not None and match <= worst
            )
            guesses = [vocabulary.name_property(term)] if item.name == "name" else []
            guesses += [each for each in _MAIN_DATES if each in free and item.name == item.type == "date"]
            guesses += [each for _, each in ranked]
            if guesses and index != key:
                free.pop(guesses[0], None)
                text = self.with_property(text, index, guesses[0], 0)
        return text

    def with_property(self, text: str, index: int, term: Term, position: int) -> str:
        """`position` is the record's place in the property. Without a term, the field makes no claim."""
        composer, vocabulary = Composer(text), self._vocabulary
        key, item = key_field(composer.wrapper) or 0, composer.wrapper.fields[index]
        values = [row[index] for row in self._rows if index < len(row) and row[index]]
        through: list[tuple[Term, Term]] = []
        if term and not position:
            links = route(vocabulary, vocabulary.ancestors(record_classes(composer.wrapper)), term)
            through = [(link, PART_CLASSES[link]) for link in links]
            if item.type != "url" and (kind := self._part_class(term, values)):
                through.append((term, kind))
                term = MAIN_PROPERTIES.get(kind, SCHEMA("name"))
        if term and item.type not in ("url", "currency"):
            composer.set_type(index, self._field_type(term, position))
        composer.set_claim(
            (index, key) if position else (key, index), term or None, self._declarations, through
        )
        has_currency = any(each.type == "currency" for each in composer.wrapper.fields)
        paid = [value for value in values if not is_free(value)]
        if term == PRICE and not has_currency and paid and all(map(currency_in, paid)):
            is_optional = item.optional or paid != values
            added = composer.add_field(replace(item, name="currency", type="currency", optional=is_optional))
            composer.set_claim((key, added), CURRENCY, self._declarations, through)
        return composer.text()

    def _part_class(self, term: Term, values: list[str]) -> Term | None:
        """The class of the thing that each value names, where schema.org expects one. An address may stay text."""
        slot = Slot.of(self._vocabulary.definition(term, "property"), 1)
        is_expected = not slot.datatypes or (term in PART_CLASSES and term != SCHEMA("address"))
        if term not in SCHEMA or not is_expected or self._vocabulary.members(slot.classes):
            return None
        kinds = Counter(expected_class(self._vocabulary, slot, value) for value in values or [""])
        return kinds.most_common(1)[0][0]

    def _field_type(self, term: Term, position: int) -> str:
        slot = Slot.of(self._vocabulary.definition(term, "property"), 0 if position else 1)
        if "text" in slot.datatypes and term != PRICE:
            return "text"
        kinds = [_FIELD_TYPES[kind] for kind in slot.datatypes if kind in _FIELD_TYPES]
        is_thing = slot.classes and not slot.datatypes and not self._vocabulary.members(slot.classes)
        return kinds[0] if kinds else "key" if is_thing else "text"
