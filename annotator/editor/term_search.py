"""Finding a class or property by the words that an author would think of."""

import html
import re
from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

from kb.model.namespaces import SCHEMA
from kb.model.ontology import Definition
from kb.model.terms import Term, local_name
from kb.model.verbalize import as_words
from kb.ontology.catalogue import ancestors

# What people call a schema.org term, where its own words do not say so.
_EVERYDAY = {
    SCHEMA(name): words.split()
    for name, words in {
        "location": "where venue",
        "startDate": "when begins starts",
        "endDate": "until ends finish",
        "performer": "artist band act lineup speaker",
        "organizer": "organiser host promoter",
        "price": "cost fee ticket admission",
        "telephone": "phone mobile tel",
        "url": "website homepage link",
        "image": "photo picture",
        "description": "summary",
        "name": "title",
        "author": "writer byline",
        "addressLocality": "city town",
        "addressRegion": "state county province",
        "postalCode": "zip postcode",
        "jobTitle": "role position",
        "worksFor": "employer company",
        "baseSalary": "pay wage",
        "recipeYield": "serves servings portions",
        "recipeInstructions": "method directions steps",
        "ratingValue": "stars score",
        "availability": "stock",
        "color": "colour",
        "Event": "concert gig",
        "Organization": "company organisation",
        "LocalBusiness": "shop",
    }.items()
}
_MARKUP = re.compile(r"<[^<>]*>|\[\[|\]\]|\\n|\[(?=[^\[\]]*\]\()|\]\([^()\s]*\)")


def plain_description(item: Definition) -> str:
    """Without its HTML and Markdown."""
    text = _MARKUP.sub(lambda match: " " if match[0] == "\\n" else "", item.description)
    return " ".join(html.unescape(text).split())


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.lower())


class _Entry(NamedTuple):
    names: tuple[str, ...]
    """Its name and its label, as bare letters."""
    words: str
    """All that describe it, each after a space."""


class TermSearch:
    """A term's words are gathered once, when it is first searched."""

    def __init__(self, definitions: dict[Term, Definition]) -> None:
        self._definitions = definitions
        self._entries: dict[Term, _Entry] = {}

    @cached_property
    def _kinds(self) -> dict[Term, set[str]]:
        """The words in the names of each class and of those below it: a place may be an event venue."""
        found: dict[Term, set[str]] = defaultdict(set)
        for term, item in self._definitions.items():
            if item.kind == "class":
                words = _words(f"{as_words(local_name(term))} {item.label}")
                for above in ancestors([term], self._definitions):
                    found[above].update(words)
        return {term: words for term, words in found.items() if term != SCHEMA("Thing")}

    def _entry(self, item: Definition) -> _Entry:
        if item.term not in self._entries:
            names = (local_name(item.term), item.label)
            words = set(
                _words(" ".join([*map(as_words, names), *item.argument_labels, plain_description(item)]))
            )
            words.update(_EVERYDAY.get(item.term, ()))
            words.update(*(self._kinds.get(term, ()) for terms in item.arguments[1:] for term in terms))
            letters = tuple("".join(_words(name)) for name in names)
            self._entries[item.term] = _Entry(letters, "".join(f" {word}" for word in words))
        return self._entries[item.term]

    def match(self, item: Definition, query: str) -> int | None:
        """How well a term answers what was typed, from 0; None if it does not."""
        words = _words(query)
        if not (wanted := "".join(words)):
            return 0
        entry = self._entry(item)
        tests = (
            wanted in entry.names,
            wanted in _EVERYDAY.get(item.term, ()),
            any(name.startswith(wanted) for name in entry.names),
            any(wanted in name for name in entry.names),
            len(wanted) > 2 and all(f" {word.removesuffix('s') or word}" in entry.words for word in words),
        )
        return tests.index(True) if any(tests) else None
