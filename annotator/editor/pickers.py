"""The searchable lists: classes, the properties that fit an instance, and instances."""

import re
from typing import Any, NamedTuple

from annotator.editing.claims import is_nameless
from annotator.editor.arguments import ArgumentReader
from annotator.editor.dates import PERIODS
from annotator.editor.known_instances import Thing
from annotator.editor.parts import PRICE, route
from annotator.editor.prices import CURRENCIES, PRICES, currency_in, is_free, read_amount
from annotator.editor.session import Session
from annotator.editor.times import day_and_time, is_partial_date, read_period
from annotator.editor.values import EMAIL, Slot
from annotator.editor.vocabulary import NAMES, EditorVocabulary, commonness, fits, is_specific, members_named
from kb.model.errors import UsageError
from kb.model.namespaces import SCHEMA
from kb.model.ontology import Definition
from kb.model.terms import Term, local_name, plain
from kb.ontology.schema_org import SCHEMA_IRI
from markup.repairs.values import read_number

MOST_CHOICES = 60

_PICTURES = [SCHEMA(name) for name in ("image", "logo", "photo", "thumbnailUrl", "screenshot", "contentUrl")]
_PICTURE_WORDS = re.compile("(?i)image|picture|photo|logo|depiction|img")
_PICTURE_FILE = re.compile(r"(?i)\.(jpe?g|png|gif|webp|avif|svg)($|[?#])")


class TextSelection(NamedTuple):
    text: str = ""
    link: str = ""
    picture: bool = False
    """Whether the link is the address of a picture that was clicked."""

    def value_for(self, slot: Slot) -> str:
        """A link stands for its target where one fits, and otherwise for its text or address."""
        if self.link and slot.takes_links:
            return self.link
        if self.link.startswith("mailto:") and slot.is_email:
            return self.link.removeprefix("mailto:").partition("?")[0]
        return self.text


def describe(vocabulary: EditorVocabulary, term: Term) -> dict[str, Any]:
    return {
        "term": term,
        "label": vocabulary.label(term),
        "description": vocabulary.summary(term),
        "ontology": vocabulary.ontology_name(vocabulary.owner(term)),
    }


def class_choices(session: Session, query: str, ontology: str = "") -> list[dict[str, Any]]:
    """From one ontology with those that it extends, or from all."""
    vocabulary, used = session.vocabulary, session.ontologies_in_use()
    ontologies = vocabulary.with_extended([ontology]) if ontology else [*used, *vocabulary.newest()]
    preferred = [ontology] if ontology else used
    ranked = sorted(
        (
            match,
            item.deprecated or bool(item.superseded_by),
            vocabulary.owner(item.term) not in preferred,
            commonness(item.term),
            local_name(item.term),
            item.term,
        )
        for item in vocabulary.terms("class", ontologies)
        if (match := vocabulary.search.match(item, query)) is not None
    )
    return [describe(vocabulary, entry[-1]) for entry in ranked[:MOST_CHOICES]]


def fitting_properties(
    vocabulary: EditorVocabulary, classes: list[Term], also: list[str], everything: bool = False
) -> list[tuple[Definition, int]]:
    """Each property with the position that an instance of these classes can take in it."""
    ancestors = vocabulary.ancestors(classes)
    own = [*map(vocabulary.owner, classes), *also] or [SCHEMA_IRI]
    ontologies = vocabulary.with_extended([*own, *(vocabulary.newest() if everything else [])])
    items = vocabulary.terms("property", ontologies)
    naming = (vocabulary.definitions[vocabulary.name_property(term)] for term in classes[:1])
    found = []
    for item in [*items, *(each for each in naming if each not in items)]:
        places = [
            place
            for place in range(max(len(item.arguments), 2))
            if fits(item, place, ancestors)
            and (is_specific(item, place) or (place == 0 and not Slot.of(item, 0).datatypes))
        ]
        if not places and (everything or not classes or route(vocabulary, ancestors, item.term)):
            places = [0]
        # schema.org has a property for most directions that matter, and its ranges are wide.
        found += [(item, place) for place in places if place == 0 or item.term not in SCHEMA]
    return found


def property_choices(
    session: Session, subject: Term, query: str, selection: TextSelection, everything: bool = False
) -> list[dict[str, Any]]:
    """Those that suit the selection best come first."""
    vocabulary = session.vocabulary
    link = [f"<{selection.link}>"] if selection.link else []
    things = (
        session.known.with_keys(link)
        if link
        else session.known.named_in(selection.text[:100])
        if selection.text
        else []
    )
    exact = [thing for thing in things if link or thing.name.lower() == selection.text.lower()]
    classes = vocabulary.ancestors(term for thing in exact for term in thing.types)
    stated = {atom.predicate for atom in session.about(subject)}
    timed = {
        atom.predicate
        for atom in session.about(subject)
        if (day_and_time(atom.arguments[-1]) or (None, None))[1]
    }
    is_dated = is_partial_date(selection.text)
    ranked = []
    for item, place in fitting_properties(
        vocabulary, session.classes_of(subject), session.draft.ontologies, everything
    ):
        if (match := vocabulary.search.match(item, query)) is not None and not (
            place and is_nameless(subject)
        ):
            target = _target(item, place)
            suits = _suitability(item, target, selection, classes, is_dated)
            is_meant = not place and _is_made_for(vocabulary, item, selection)
            is_named = item.term in stated and local_name(item.term) in NAMES
            retired = item.deprecated or bool(item.superseded_by)
            rank = (
                match,
                not is_meant,
                suits + is_named,
                retired,
                item.term in timed,
                place > 0,
                _PICTURES.index(item.term) if is_meant and item.term in _PICTURES else 0,
                commonness(item.term),
                vocabulary.label(item.term),
            )
            ranked.append((rank, item, place))
    ranked.sort(key=lambda entry: entry[0])
    return [
        property_choice(session, item, place, selection, subject) for _, item, place in ranked[:MOST_CHOICES]
    ]


def _target(item: Definition, place: int) -> int:
    """The argument that a selection fills, when the instance fills `place`."""
    return 0 if place else 1


def _is_made_for(vocabulary: EditorVocabulary, item: Definition, selection: TextSelection) -> bool:
    """Whether a property is for just this sort of value: a picture, a period, a currency or one of a fixed list."""
    slot, text = Slot.of(item, 1), selection.text
    if selection.picture or _PICTURE_FILE.search(selection.link):
        return (
            item.term in _PICTURES
            if item.term in SCHEMA
            else bool(_PICTURE_WORDS.search(local_name(item.term)))
        )
    if item.term in PERIODS:
        return bool(read_period(text, '"2000-01-01"'))
    if item.term in CURRENCIES:
        return bool(currency_in(text)) and not read_amount(text)
    if item.term == PRICE:
        return is_free(text)
    return bool(text) and bool(members_named(item.term, vocabulary.members(slot.classes), text))


def _suitability(
    item: Definition, position: int, selection: TextSelection, classes: list[Term], is_dated: bool = False
) -> int:
    slot = Slot.of(item, position)
    text = selection.value_for(slot)
    if not (selection.text or selection.link):
        return 2
    if slot.is_email:
        return 0 if EMAIL.fullmatch(text.removeprefix("mailto:")) else 5
    if item.term in PRICES and not read_amount(text):
        return 5
    if is_dated and "date" in slot.datatypes and "text" not in slot.datatypes:
        return 0
    if slot.typed(text) or (
        classes and slot.classes and is_specific(item, position) and fits(item, position, classes)
    ):
        return 0 if item.term == PRICE or not read_number(text) or text[0].isdigit() else 1
    if local_name(item.term) in ("telephone", "phone"):
        return 0 if sum(map(str.isdigit, text)) * 2 > max(len(text), 12) else 4
    if selection.link:
        return 2 if slot.takes_links else 3
    if "text" in slot.datatypes or slot.is_open:
        return 1 if len(text) > 80 and local_name(item.term) == "description" else 2
    return 2 if slot.classes and text[:1].isupper() and len(text) < 80 else 4 if slot.classes else 5


def property_choice(
    session: Session, item: Definition, place: int, selection: TextSelection, subject: Term = ""
) -> dict[str, Any]:
    vocabulary, arity = session.vocabulary, max(len(item.arguments), 2)
    slots = [Slot.of(item, position) for position in range(arity)]
    labels = dict(enumerate(item.argument_labels))
    choice = describe(vocabulary, item.term) | {"position": place, "target": _target(item, place)}
    choice["arguments"] = [
        {
            "label": labels.get(position, ""),
            "expects": " or ".join([*slot.kinds, *map(vocabulary.label, slot.classes)][:4]) or "anything",
            "completes": slot.takes_links,
            "is_closed": vocabulary.is_closed(slot.classes),
            "members": list(map(vocabulary.label, vocabulary.members(slot.classes)[:MOST_CHOICES])),
        }
        for position, slot in enumerate(slots)
    ]
    if selection.text or selection.link:
        others = [position for position in range(arity) if position != place]
        others.sort(
            key=lambda position: (
                _suitability(item, position, selection, []) - bool(selection.link and slots[position].classes)
            )
        )
        value = selection.value_for(slots[others[0]])
        name = selection.text if value == selection.link else ""
        verdict = check_value(ArgumentReader(session, item, others[0], subject), value, name)
        choice |= {"target": others[0], "value": value, "name": name, **verdict}
    return choice


def check_value(reader: ArgumentReader, text: str, name: str = "") -> dict[str, str]:
    try:
        return {"note": reader.read(text, name).note, "problem": ""}
    except UsageError as error:
        return {"note": "", "problem": str(error)}


def thing_choices(
    session: Session, query: str, item: Definition | None = None, position: int = 0
) -> list[dict[str, Any]]:
    """Instances of the page, then of the store; those that fit the argument first."""
    vocabulary, wanted = session.vocabulary, query.strip().lower()
    things = [
        Thing(term, session.label(term), session.classes_of(term))
        for term in session.instances
        if not is_nameless(term) and (wanted in session.label(term).lower() or wanted in plain(term).lower())
    ]
    if len(wanted) > 1:
        things += [
            thing for thing in session.known.completing(query.strip()) if thing.term not in session.instances
        ]
    if item:
        things = [
            thing
            for thing in things
            if not thing.types or fits(item, position, vocabulary.ancestors(thing.types))
        ]
    return [
        {
            "key": session.key(thing.term),
            "label": thing.name,
            "types": list(map(vocabulary.label, thing.types[:3])),
        }
        for thing in things[:6]
    ]
