"""A search as SPARQL, and as words for a web search engine (dissertation 5.2.9)."""

import re
from collections.abc import Iterator

from kb.model.namespaces import SCHEMA, XSD
from kb.model.parsing import write_duration
from kb.model.sites import site_named
from kb.model.terms import Term, iri, literal, local_name, namespace_of
from kb.model.text import counted
from kb.search.bounds import read_amount, read_bound, write_number
from kb.search.field_paths import field_of
from kb.search.query import LOCAL_FILES, LOOSE_OPERATORS, Filter
from kb.search.results.cards import Card
from kb.search.results.chips import scale_of, value_label
from kb.search.results.money import Amounts
from kb.search.results.selection import Selection
from kb.search.results.value_tests import TRUTHS, named_term, phrases_of
from kb.text.words import keywords
from kb.things import roles
from kb.things.units import BASE_UNITS
from kb.things.values import DATE, DURATION, moment_of
from kb.things.vocabulary import Paths, Step, role_name

_GAP = r"[^\p{L}\p{N}]"
_MOST_PAGES = 50
"""The most results whose pages a query lists. It must fit in a link."""
_DAY = re.compile(r"[0-9]{4}(-[0-9]{2}){0,2}")

_PROPERTIES = {
    name: tuple(tuple(Step((SCHEMA(step),)) for step in path.split("/")) for path in paths.split())
    for name, paths in {
        "price": "offers/price offers/lowPrice offers/priceSpecification/price hasVariant/offers/price price",
        "currency": "offers/priceCurrency priceCurrency baseSalary/currency",
        "availability": "offers/availability hasVariant/offers/availability",
        "salary": "baseSalary/value/value baseSalary/value/minValue baseSalary/value/maxValue baseSalary/value",
        "rating": "aggregateRating/ratingValue",
        "rating_count": "aggregateRating/ratingCount aggregateRating/reviewCount",
        "brand": "brand manufacturer",
        "category": "recipeCategory category",
        "authors": "author creator",
        "published": "datePublished datePosted uploadDate dateCreated",
        "modified": "dateModified",
        "section": "articleSection",
        "total_minutes": "totalTime",
        "prep_minutes": "prepTime",
        "cook_minutes": "cookTime",
        "servings": "recipeYield",
        "calories": "nutrition/calories",
        "diets": "suitableForDiet",
        "cuisine": "recipeCuisine servesCuisine",
        "start": "startDate eventSchedule/startDate",
        "end": "endDate eventSchedule/endDate",
        "status": "eventStatus",
        "performers": "performer",
        "directors": "director",
        "venue": "location",
        "city": "address/addressLocality location/address/addressLocality jobLocation/address/addressLocality",
        "employer": "hiringOrganization worksFor",
        "job_title": "jobTitle",
        **{name: name for name in ("sku", "mpn", "color", "publisher", "organizer", "provider", "telephone")},
    }.items()
}
"""The paths that come nearest to each field. SPARQL has only facts, so a field that is not here is left out."""
_ENUMERATED = tuple(_PROPERTIES[name] for name in ("availability", "diets", "status"))


def as_properties(paths: Paths) -> Paths:
    each = (_PROPERTIES.get(found.field.name, ()) if (found := field_of(path)) else (path,) for path in paths)
    return tuple(dict.fromkeys(path for some in each for path in some))


class _Writer:
    def __init__(self, selection: Selection) -> None:
        self._selection = selection
        self._vocabulary = selection.searcher.vocabulary
        self._known = {namespace: name for name, namespace in selection.searcher.state.prefixes.items()}
        self.prefixes: dict[str, str] = {}
        self._variables = {"thing"}
        self._scale, self._is_field = "", False

    def term(self, term: Term) -> str:
        namespace, name = namespace_of(term), local_name(term)
        if namespace not in self._known or not re.fullmatch(r"[A-Za-z]([\w.-]*\w)?", name, re.ASCII):
            return term
        self.prefixes[self._known[namespace]] = namespace
        return f"{self._known[namespace]}:{name}"

    def either(self, terms: tuple[Term, ...]) -> str:
        return self.term(terms[0]) if len(terms) == 1 else f"({'|'.join(map(self.term, terms))})"

    def path(self, paths: Paths) -> str:
        each = ["/".join("^" * inverse + self.either(terms) for terms, inverse in path) for path in paths]
        return each[0] if len(each) == 1 else f"({'|'.join(each)})"

    def variable(self, hint: str) -> str:
        name = base = re.sub(r"\W", "_", hint, flags=re.ASCII) or "value"
        while name in self._variables:
            name = f"{base}_{len(self._variables)}"
        self._variables.add(name)
        return f"?{name}"

    def patterns(self) -> Iterator[str]:
        selection = self._selection
        if selection.classes:
            choices = [f"?thing a {self.term(term)}" for term in selection.classes]
            yield (
                f"{choices[0]} ."
                if len(choices) == 1
                else " UNION ".join(f"{{ {item} }}" for item in choices)
            )
        for term in (term for terms in selection.other_classes for term in terms):
            yield f"FILTER NOT EXISTS {{ ?thing a {self.term(term)} }}"
        can_list = 0 < selection.total <= _MOST_PAGES
        unseen = ["the keywords"] if selection.query.words or selection.query.named else []
        for asked, filters in selection.paths.items():
            path, self._scale = as_properties(asked), scale_of(selection, asked)
            label, self._is_field = self._vocabulary.path_label(asked[0]), path != asked
            shortfall = self._shortfall(asked, filters)
            if can_list and (shortfall or not path):
                unseen.append(f"the filter on {label}")
                continue
            if not path:
                yield f"# Left out: {label} is not read from facts alone, so SPARQL cannot filter by it."
                continue
            if self._is_field:
                yield f"# Approximate: {label} is read from several properties. This takes their values as written."
            if shortfall:
                yield f"# Approximate: {shortfall}"
            if chosen := [item.value for item in filters if item.operator == "is"]:
                yield from self._values(path, chosen, whole=True)
            for item in (item for item in filters if item.operator == "has"):
                yield from self._values(path, [item.value], whole=False)
            for item in (item for item in filters if item.operator in ("with", "without", *LOOSE_OPERATORS)):
                yield from self._words(path, item)
            if bounds := [item for item in filters if item.operator in ("min", "max")]:
                yield from self._range(path, bounds)
        if sites := selection.query.sites:
            hosts = "|".join(
                re.sub(r"([.\[\]])", r"\\\1", site_named(site)) for site in sites if site != LOCAL_FILES
            )
            pattern = "|".join(
                [*[rf"^https?://(www\.)?({hosts})/"][: bool(hosts)], *["^file:"][: LOCAL_FILES in sites]]
            )
            yield f"GRAPH ?page {{ ?thing ?said [] }} FILTER(REGEX(STR(?page), {literal(pattern)}))"
        if can_list and unseen:
            yield f"# Approximate: SPARQL cannot apply {' or '.join(unseen)}, so this lists the results' pages."
            yield from self._pages()
        else:
            yield from self._keywords()
        if selection.query.but(sort="", aggregate=None).is_empty:
            yield "?thing a [] ."

    def _shortfall(self, paths: Paths, filters: list[Filter]) -> str:
        """What some filters find that no test of the facts would."""
        if any(item.operator in LOOSE_OPERATORS for item in filters):
            return "the search also takes things that have these words elsewhere."
        field = field_of(paths[0])
        if field and field.currency:
            used = Amounts(self._selection.searcher, field, self._selection.without(paths)).currencies
            if set(used) - {field.currency}:
                return f"the search converts other currencies to {field.currency}, and this does not."
        return ""

    def _pages(self) -> Iterator[str]:
        selection = self._selection
        found = selection.fetch(selection.ids())
        cards = [Card(item, self._vocabulary) for item in found]
        typed = [card for card in cards if card.sources and card.specific_classes]
        pairs = {(iri(card.sources[0]), self.term(card.specific_classes[0])) for card in typed}
        if untyped := len(cards) - len(typed):
            yield f"# Left out: {counted(untyped, 'result')} with no class, such as a page without markup."
        source, kind = self.variable("source"), self.variable("class")
        yield f"VALUES ({source} {kind}) {{"
        yield from (f"  ({page} {term})" for page, term in sorted(pairs))
        yield "}"
        yield f"GRAPH {source} {{ ?thing {self.variable('stated')} [] }} ?thing a {kind} ."

    def _keywords(self) -> Iterator[str]:
        query = self._selection.query
        for place, keyword in enumerate(keywords(f"{query.words} {query.named}")):
            if not place:
                yield "# Approximate: keywords also match nested values, page text and other forms of a word."
            text = self.variable("text")
            yield f"?thing {self.variable('has')} {text} ."
            yield f"FILTER(isLiteral({text}) && CONTAINS(LCASE(STR({text})), {literal(' '.join(keyword.phrase))}))"

    def _values(self, path: Paths, values: list[str], whole: bool) -> Iterator[str]:
        terms = [term for value in values if (term := named_term(value)) and term[0] == "<"]
        if len(terms) == len(values) == 1:
            yield f"?thing {self.path(path)} {terms[0]} ."
            return
        value = self.variable(local_name(path[0][-1].terms[0]))
        yield f"?thing {self.path(path)} {value} ."
        tests, text = [f"{value} = {term}" for term in terms], value
        if len(terms) < len(values) and (names := self._names()):
            name = self.variable(value[1:] + "_name")
            yield f"OPTIONAL {{ {value} {self.either(names)} {name} }}"
            text = f"COALESCE({name}, {value})"
        for item in (item for item in values if named_term(item) not in terms):
            lower = f"LCASE(STR({text}))"
            if (number := read_amount(item)) is not None:
                tests += [f"{value} = {write_number(number)}", f"{lower} = {literal(item)}"]
            elif whole:
                tests.append(f"{lower} = {literal(item.lower())}")
                if path in _ENUMERATED and item.isalpha():
                    tests.append(f"{value} = {self.term(SCHEMA(item))}")
            else:
                tests.append(
                    " && ".join(f"CONTAINS({lower}, {literal(word)})" for word in item.lower().split())
                )
            if item.lower() in TRUTHS and number is None:
                tests.append(f"{value} = {'true' if TRUTHS[item.lower()] else 'false'}")
        yield f"FILTER({' || '.join(tests)})"

    def _names(self) -> tuple[Term, ...]:
        usual = map(self._vocabulary.usual, self._vocabulary.properties)
        return tuple(sorted({term for term in usual if role_name(term) in roles.NAMES}))

    def _words(self, path: Paths, item: Filter) -> Iterator[str]:
        value, text = self.variable(local_name(path[0][-1].terms[0])), self.variable("words")
        phrases = "|".join(f"{_GAP}+".join(phrase) for phrase in phrases_of(item.value))
        pattern = literal(f"(^|{_GAP})({phrases})({_GAP}|$)")
        onward = f"/{self.either(names)}?" if (names := self._names()) else ""
        test = f"?thing {self.path(path)}{onward} {text} . "
        test += f'FILTER(isLiteral({text}) && REGEX(STR({text}), {pattern}, "i"))'
        yield (
            test
            if item.operator != "without"
            else f"?thing {self.path(path)} {value} . FILTER NOT EXISTS {{ {test} }}"
        )

    def _range(self, path: Paths, bounds: list[Filter]) -> Iterator[str]:
        value, scale = self.variable(local_name(path[0][-1].terms[0])), self._scale
        if scale in BASE_UNITS:
            yield f"# The search turns other units into {BASE_UNITS[scale]}; this takes each number as it is written."
        yield f"?thing {self.path(path)} {value} ."
        yield f"FILTER({' && '.join(f'({self._bound(value, item, scale)})' for item in bounds)})"

    def _bound(self, value: str, item: Filter, scale: str) -> str:
        """Pages write many numbers and durations as plain text, so those are cast."""
        (number, moment), sign = (
            read_bound(item.value, item.operator == "max"),
            "<=" if item.operator == "max" else ">=",
        )
        if self._is_field and scale == DATE and _DAY.fullmatch(item.value):
            # A field's date is the local one, which is how its text begins.
            return f"SUBSTR(STR({value}), 1, {len(item.value)}) {sign} {literal(item.value)}"
        tests = []
        if number is not None and scale == DURATION and 0 <= number < 1e9:
            kind = self.term(XSD("duration"))
            tests.append(f"STRDT(STR({value}), {kind}) {sign} {literal(write_duration(number * 60))}^^{kind}")
        elif number is not None:
            text = f'REPLACE(STR({value}), "[^0-9.].*", "")' if scale in BASE_UNITS else value
            tests.append(f"{self.term(XSD('double'))}({text}) {sign} {write_number(number)}")
        if moment is not None:
            written = when.isoformat() if (when := moment_of(moment)) else item.value
            tests.append(f"{value} {sign} {literal(written)}^^{self.term(XSD('dateTime'))}")
        return " || ".join(tests)


def as_sparql(selection: Selection) -> str:
    writer, vocabulary = _Writer(selection), selection.searcher.vocabulary
    paths = filter(None, (as_properties(vocabulary.paths(name)) for name in selection.query.show))
    shown = {writer.variable(local_name(path[0][-1].terms[0])): path for path in paths}
    lines = [
        *writer.patterns(),
        *(f"OPTIONAL {{ ?thing {writer.path(path)} {name} }}" for name, path in shown.items()),
    ]
    query = selection.query
    return "\n".join(
        [
            f"# The search has {counted(selection.total, 'result')}. This has a row for each node, and a page may",
            "# describe one thing with several nodes, or have some that are no result.",
            *(
                ["# It lists the things, and does not work out the answer from them."]
                if query.aggregate
                else []
            ),
            *(f"PREFIX {name}: <{namespace}>" for name, namespace in sorted(writer.prefixes.items())),
            f"SELECT DISTINCT {' '.join(['?thing', *shown])} WHERE {{",
            *(f"  {line}" for line in lines),
            "}",
        ]
    )


def as_web_search(selection: Selection) -> str:
    """The class in quotes, then each property's words with its value in quotes."""
    vocabulary, query = selection.searcher.vocabulary, selection.query
    parts = [f'"{vocabulary.label(term)}"' for term in selection.classes[:1]]
    for path, filters in selection.paths.items():
        values = [
            value_label(selection, item).replace('"', "")
            for item in filters
            if item.operator in ("is", "has", "with", *LOOSE_OPERATORS)
        ]
        if values:
            parts += [vocabulary.label(path[0][-1].terms[0]), " OR ".join(f'"{value}"' for value in values)]
    sites = " OR ".join(f"site:{site}" for site in query.sites if site != LOCAL_FILES)
    return " ".join(filter(None, [*parts, query.words, query.named, sites]))
