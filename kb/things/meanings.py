"""What each class and property means for choosing things, reading their fields, and indexing them."""

from collections.abc import Iterable
from enum import IntEnum
from typing import NamedTuple

from kb.model.namespaces import SCHEMA, is_built_in
from kb.model.terms import Term, local_name, term_id
from kb.things import roles
from kb.things.kinds import KINDS, Kind
from kb.things.vocabulary import Vocabulary, key_of, role_name

UNRANKED = 99
"""The `name_rank` of a property that gives no name."""


class Role(IntEnum):
    """The roles of a class, as bits. An `IntFlag` would make each test of one many times as slow."""

    TYPED = 1 << 0
    """Of any class that says something."""
    TERM = 1 << 1
    TUPLE = 1 << 2
    PAGE = 1 << 3
    SITE = 1 << 4
    ARTICLE = 1 << 5
    MEDIA = 1 << 6
    INCIDENTAL = 1 << 7
    COMMENT = 1 << 8
    FURNITURE = 1 << 9
    PART = 1 << 10
    ORGANIZATION = 1 << 11
    PLACE = 1 << 12
    WEBSITE = 1 << 13
    STEP = 1 << 14
    PRODUCT = 1 << 15
    RECIPE = 1 << 16
    NEWS = 1 << 17
    ABSTRACT = 1 << 18
    """Of a class of which no page is about one member, such as a brand or an action."""
    CHARGE = 1 << 19
    """Of a price for delivery or payment."""
    SPECIFIC = 1 << 20
    """Of a class that says more than `CreativeWork` does."""


_CLASS_ROLES = {
    Role.PAGE: roles.PAGE_CLASSES,
    Role.SITE: roles.SITE_CLASSES,
    Role.ARTICLE: roles.ARTICLE_CLASSES,
    Role.MEDIA: roles.MEDIA_CLASSES,
    Role.INCIDENTAL: roles.INCIDENTAL_CLASSES,
    Role.COMMENT: roles.COMMENT_CLASSES,
    Role.FURNITURE: roles.FURNITURE_CLASSES,
    Role.PART: roles.PART_CLASSES,
    Role.ORGANIZATION: {"organization"},
    Role.PLACE: roles.PLACE_CLASSES,
    Role.WEBSITE: {"website", "blog"},
    Role.STEP: roles.STEP_CLASSES,
    Role.PRODUCT: {"product"},
    Role.RECIPE: {"recipe"},
    Role.NEWS: {"newsarticle"},
    Role.ABSTRACT: {"action", "brand"},
    Role.CHARGE: {"deliverychargespecification", "paymentchargespecification"},
}


class ClassMeaning(NamedTuple):
    id: int
    key: str
    counted: bool
    """Whether it says something, and is no other name of another class."""
    roles: int


class PropertyMeaning(NamedTuple):
    """What is done with a property's values. A negative id stands for the step against it."""

    id: int
    key: str
    usual: int
    name: str
    """What the readers of fields call it; empty if they do not read it."""
    filtered: bool
    """Whether the index keeps its values for filters."""
    searched: bool
    informative: bool
    name_rank: int
    container: bool
    detail: bool
    ends: bool
    """Whether what it leads to stays out of a thing."""
    address: bool
    code: bool
    distinguisher: str
    """The sort of its values, if they tell apart things of one name."""
    axiom: bool
    is_shoe: bool


def class_meaning(vocabulary: Vocabulary, term: Term) -> ClassMeaning:
    entry, names = vocabulary.entry(term), vocabulary.roles_of(term)
    found: int
    if is_built_in(term):
        found = 0 if role_name(term) in roles.DATA_CLASSES else Role.TERM
    elif entry.is_relation:
        found = Role.TUPLE
    else:
        found = 0 if role_name(term) in roles.ROOT_CLASSES else Role.TYPED
        if found and role_name(term) not in ("creativework", "intangible"):
            found |= Role.SPECIFIC
        for role, classes in _CLASS_ROLES.items():
            found |= role if not names.isdisjoint(classes) else 0
    is_counted = bool(found & Role.TYPED) and entry.usual == term
    return ClassMeaning(term_id(term), key_of(term), is_counted, int(found))


def property_meanings(vocabulary: Vocabulary, term: Term) -> list[PropertyMeaning]:
    """That of the property; and for the first argument of a longer relation, that of the step back."""
    usual = vocabulary.usual(term)
    name, usual_name = role_name(term), role_name(usual)
    mechanical = not {name, usual_name}.isdisjoint(roles.PLUMBING | roles.ADDRESSES)
    opinion = usual_name in roles.OPINIONS and not is_built_in(term)
    ends = opinion or name in ("potentialaction", "breadcrumb", "speakable", "children")
    full_name = local_name(usual).lower()
    names = (item for item in map(role_name, (term, *vocabulary.ancestors(term))) if item in roles.NAMES)
    meaning = PropertyMeaning(
        id=term_id(term),
        key=key_of(term),
        usual=term_id(usual),
        name="" if ends or (mechanical and full_name not in roles.READ_PLUMBING) else full_name,
        filtered=vocabulary.is_telling(term),
        searched=not opinion and (not mechanical or name in ("first", "itemlistelement")),
        informative=not mechanical,
        name_rank=next(map(roles.NAMES.index, names), UNRANKED),
        container=usual_name in roles.CONTAINERS,
        detail=usual_name in roles.DETAILS,
        ends=ends,
        address=not {name, usual_name}.isdisjoint(roles.ADDRESSES),
        code=name in roles.CODES,
        distinguisher=roles.DISTINGUISHERS.get(usual_name, ""),
        axiom=is_built_in(term) and name in roles.AXIOMS,
        is_shoe=term.startswith("<urn:shoe:"),
    )
    if not vocabulary.is_first_argument(term):
        return [meaning]
    back = {"id": -meaning.id, "usual": -meaning.id, "key": key_of(term, True), "name": ""}
    return [meaning, meaning._replace(**back, filtered=True, detail=True)]  # type: ignore[arg-type]


class Meanings:
    """The meanings of the terms of a vocabulary, by their ids."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        self.classes: dict[int, ClassMeaning] = {}
        self.properties: dict[int, PropertyMeaning] = {}
        self._class_terms: dict[int, Term] = {}
        self._types: dict[frozenset[int], tuple[str | None, tuple[Kind, ...]]] = {}
        self.add(vocabulary.classes, vocabulary.properties)

    def add(self, classes: Iterable[Term], properties: Iterable[Term]) -> None:
        for term in classes:
            meaning = class_meaning(self.vocabulary, term)
            self._class_terms[meaning.id] = term
            self.classes[meaning.id] = meaning
        for term in properties:
            self.properties.update((item.id, item) for item in property_meanings(self.vocabulary, term))

    def type_and_kinds(self, classes: Iterable[int]) -> tuple[str | None, tuple[Kind, ...]]:
        """The name of a thing's most specific class, and its kinds, from all the classes that it has."""
        ids = frozenset(classes)
        if ids not in self._types:
            terms = [self._class_terms[id] for id in ids if id in self.classes and self.classes[id].counted]
            self._types[ids] = self._type_and_kinds(terms)
        return self._types[ids]

    def _type_and_kinds(self, terms: list[Term]) -> tuple[str | None, tuple[Kind, ...]]:
        vocabulary = self.vocabulary

        def preference(term: Term) -> tuple[int, bool, str]:
            kinds = kinds_of_class(vocabulary, term)
            return KINDS.index(kinds[0]) if kinds else len(KINDS), term not in SCHEMA, term

        specific = sorted(vocabulary.narrowest(terms), key=preference)
        found = {kind for term in specific for kind in kinds_of_class(vocabulary, term)}
        return local_name(specific[0]) if specific else None, tuple(kind for kind in KINDS if kind in found)


def kinds_of_class(vocabulary: Vocabulary, term: Term) -> list[Kind]:
    names = vocabulary.roles_of(term)
    return [kind for kind in KINDS if kind.name.lower() in names]
