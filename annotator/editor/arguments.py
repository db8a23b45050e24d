"""What typed or selected text stands for as an argument: a value, a thing at hand, or a new thing."""

import re

from annotator.editing.claims import Claim, is_nameless
from annotator.editor.dates import read_dates
from annotator.editor.known_instances import Thing
from annotator.editor.parts import MAIN_PROPERTIES, OFFER, PART_CLASSES, expected_class
from annotator.editor.prices import CURRENCIES, CURRENCY, PRICES, currency_in, read_amount
from annotator.editor.session import Session
from annotator.editor.times import split_time
from annotator.editor.values import Reading, Slot, checked_text, quoted, shown_value
from annotator.editor.vocabulary import fits, members_named
from annotator.writing.names import is_shoe_term
from kb.model.errors import UsageError
from kb.model.namespaces import SCHEMA
from kb.model.ontology import Definition
from kb.model.rules import Atom
from kb.model.shoe_syntax import looks_like_url
from kb.model.terms import LANG_STRING, XSD_STRING, Term, is_literal, literal, plain, split_literal
from kb.model.values import Kind, value_of

_LONGEST_NAME = 120


class ArgumentReader:
    """For one argument of a property. `subject` is the instance that the claim is about, and `old` one it replaces."""

    def __init__(
        self, session: Session, item: Definition, position: int, subject: Term = "", old: Claim | None = None
    ) -> None:
        self._session, self._vocabulary = session, session.vocabulary
        self._item, self._position, self._subject = item, position, subject
        self._slot = Slot.of(item, position)
        is_edit = old and old.atom.predicate == item.term and position < len(old.atom.arguments)
        self._before = old.atom.arguments[position] if old and is_edit else ""

    def read(self, text: str, name: str = "") -> Reading:
        """`name` is the text of the link, if one was chosen. A UsageError says what would have been right."""
        slot, text = self._slot, checked_text(text)
        if self._position and slot.predicate in PRICES:
            return self._price(text)
        if self._position and slot.predicate in CURRENCIES:
            return self._currency(text)
        if corrected := self._corrected_text(text):
            return Reading(corrected)
        if dates := read_dates(self._session, slot, self._subject, text):
            return dates
        if term := slot.typed(text):
            kind = "date" if value_of(term).kind == Kind.MOMENT else "value"
            return Reading(term, "" if shown_value(term) == text else f"as the {kind} {shown_value(term)}")
        if slot.takes_links and _is_link(text):
            return self._linked(self._session.read_key(text), name.strip())
        return self._member(text) or self._other(text)

    def _corrected_text(self, text: str) -> Term | None:
        """What the page has as mere text stays text, in its language, where a thing could be made of it."""
        slot = self._slot
        before = split_literal(self._before) if self._before and is_literal(self._before) else None
        if not before or before.datatype not in (XSD_STRING, LANG_STRING) or slot.is_email:
            return None
        is_thing = slot.classes and slot.datatypes.keys() <= {"url"} and not _is_link(text)
        stays = slot.is_open or "text" in slot.datatypes or (is_thing and not self._member(text))
        return literal(text, language=before.language) if stays else None

    def _other(self, text: str) -> Reading:
        slot = self._slot
        if self._makes_part(text):
            return self._named(text)
        if not (slot.is_open and self._position == 0) and (term := slot.as_text(text)):
            return Reading(term)
        if "date" in slot.datatypes and not split_time(text)[0]:
            raise UsageError(
                f"{quoted(text)} has no day. Give the start date first, or type the day before it."
            )
        if not (slot.classes or slot.is_open) or ("url" in slot.datatypes and not self._is_agent(text)):
            raise slot.refusal(text)
        return self._named(text)

    def _makes_part(self, text: str) -> bool:
        """An address without a number may be a whole town, and not a street, so it stays text."""
        kind = PART_CLASSES.get(self._item.term) if self._position and self._slot.classes else None
        is_vague = kind == SCHEMA("PostalAddress") and not re.search(r"\d", text)
        return bool(kind) and not is_vague and len(text) <= _LONGEST_NAME

    def _is_agent(self, name: str) -> bool:
        """Where a URL will do, as for an image, only a person or an organization is worth describing."""
        kind = expected_class(self._vocabulary, self._slot, name)
        return not {SCHEMA("Person"), SCHEMA("Organization")}.isdisjoint(
            self._vocabulary.ancestors([kind or ""])
        )

    def _price(self, text: str) -> Reading:
        if not (amount := read_amount(text)):
            raise UsageError(f"{quoted(text)} is not a price with one clear reading, such as 18 or £12.50.")
        besides = ((CURRENCY, literal(code)),) if (code := currency_in(text)) else ()
        note = "" if plain(amount) == text else f"as the price {plain(amount)} {code}".strip()
        return Reading(amount, note, besides=besides)

    def _currency(self, text: str) -> Reading:
        if not (code := currency_in(text)):
            raise UsageError(f"{quoted(text)} does not name one currency. Give its code, such as USD or EUR.")
        return Reading(literal(code), "" if code == text else f"as the currency {code}")

    def _member(self, text: str) -> Reading | None:
        """Where other values will do as well, only a member's whole name stands for it."""
        vocabulary, slot = self._vocabulary, self._slot
        members, is_closed = vocabulary.members(slot.classes), vocabulary.is_closed(slot.classes)
        is_closed = is_closed and "text" not in slot.datatypes
        found = members_named(slot.predicate, members, text, in_part=is_closed)
        if len(found) == 1:
            return Reading(found[0], f"as “{vocabulary.label(found[0])}”")
        if not is_closed:
            return None
        names = [vocabulary.label(term) for term in found or members]
        raise UsageError(f"{quoted(text)} is not one of: {', '.join(names[:12])}{'…' if names[12:] else '.'}")

    def _linked(self, term: Term, name: str) -> Reading:
        session, url = self._session, plain(term)
        if term in session.names or session.types.get(term) or term in self._vocabulary.definitions:
            return Reading(term)
        known = session.known_by_key(term)
        name = known.name if known else name or session.page.parsed.link_texts.get(url, "")
        kind = expected_class(self._vocabulary, self._slot, name)
        if kind == OFFER and not known:
            key = session.new_key("offer")
            return Reading(key, "as a new offer", (Atom(OFFER, (key,)), Atom(SCHEMA("url"), (key, term))))
        if name and kind in MAIN_PROPERTIES and not looks_like_url(name):
            return self.read(name)
        is_address = looks_like_url(name) or name.startswith("www.") or url.startswith(("mailto:", "tel:"))
        is_mere_link = "url" in self._slot.datatypes and not self._is_agent(name)
        if not name or len(name) > _LONGEST_NAME or is_address or is_mere_link or term == self._subject:
            return Reading(term)
        return self._introduced(known or Thing(term, checked_text(name), []), "")

    def _named(self, name: str) -> Reading:
        """The instance of that name on the page, or the only one in the store that fits, or else a new one."""
        session = self._session
        kind = expected_class(self._vocabulary, self._slot, name)
        if kind and kind in MAIN_PROPERTIES:
            return self._unnamed(kind, name)
        if len(name) > _LONGEST_NAME:
            raise self._slot.refusal(name)
        for term, known_as in session.names.items():
            is_candidate = (
                known_as.lower() == name.lower() and not is_nameless(term) and term != self._subject
            )
            if is_candidate and (not session.types.get(term) or self._fits(session.types[term])):
                return Reading(term, "the one on this page")
        fitting = [thing for thing in session.known_by_name(name) if self._fits(thing.types)]
        if len(fitting) == 1 and fitting[0].term != self._subject:
            return self._introduced(fitting[0], f"the known {session.key(fitting[0].term)}")
        return self._introduced(Thing(session.new_key(name), name, []), "")

    def _fits(self, classes: list[Term]) -> bool:
        return fits(self._item, self._position, self._vocabulary.ancestors(classes))

    def _introduced(self, thing: Thing, note: str) -> Reading:
        """With its class and its name, in the kind of ontology that the property is from."""
        vocabulary, predicate = self._vocabulary, self._item.term
        classes = [
            vocabulary.in_version_of(term, predicate)
            for term in thing.types
            if term in vocabulary.definitions and is_shoe_term(term) == is_shoe_term(predicate)
        ]
        classes.sort(key=lambda term: (not self._fits([term]), -len(vocabulary.ancestors([term]))))
        kind = classes[0] if classes else expected_class(vocabulary, self._slot, thing.name)
        naming = Atom(vocabulary.name_property(kind or predicate), (thing.term, literal(thing.name)))
        note = (
            note
            or f"as {'the known' if thing.types else 'a new'} {vocabulary.label(kind) if kind else 'instance'}"
        )
        return Reading(thing.term, note, (*([Atom(kind, (thing.term,))] if kind else []), naming))

    def _unnamed(self, kind: Term, text: str) -> Reading:
        label, predicate = self._vocabulary.label(kind), MAIN_PROPERTIES[kind]
        key = self._session.new_key(label.split()[-1])
        inner = ArgumentReader(self._session, self._vocabulary.definition(predicate, "property"), 1).read(
            text
        )
        claims = [Atom(kind, (key,)), Atom(predicate, (key, inner.term))]
        if predicate == SCHEMA("ratingValue") and value_of(inner.term).kind != Kind.NUMBER:
            raise UsageError(f"{quoted(text)} is not a {self._vocabulary.label(predicate)} in figures.")
        claims += [Atom(term, (key, value)) for term, value in inner.besides]
        return Reading(key, f"as a new {label}", tuple(claims))


def _is_link(text: str) -> bool:
    return looks_like_url(text) or bool(re.fullmatch(r"www\.[\w-]+\.\S+|tel:\S+", text))
