"""One way to read a question: with one of its words as the class, or with none."""

import re
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import NamedTuple

from kb.model.terms import Term
from kb.model.text import counted
from kb.search.field_paths import PREFIX
from kb.search.query import Filter, Query
from kb.search.questions import english
from kb.search.questions.languages import language_phrases
from kb.search.questions.lexicon import LONGEST_PHRASE, lexicon_of
from kb.search.questions.properties import Chooser
from kb.search.questions.question import Limit, Question
from kb.search.searcher import Searcher
from kb.text.conditions import EVERYTHING, Condition, Tagged
from kb.text.words import STOP_WORDS, Phrase, tokens
from kb.things.values import DATE
from kb.things.vocabulary import Path, key_of, role_name

_LISTED = re.compile(r"\s*(?:,|&|\band\b|\bnor\b)\s*", re.IGNORECASE)
_STOCK = {tuple(phrase.split()): values for phrase, values in english.STOCK.items()}
_WEAK = ("of", "for", "at")
_MISSING = {
    "": "it does not say of what. Add a unit or a property, as in “under 30 minutes”",
    english.MONEY: "none of these things has a price",
    english.RATING: "none of these things has a rating",
    english.VOTES: "none of these things has a count of ratings",
    DATE: "none of these things has a date",
}


class Span(NamedTuple):
    start: int
    end: int
    phrase: Phrase


class Candidate(NamedTuple):
    merit: float
    query: Query
    notes: tuple[str, ...] = ()
    is_sure: bool = False
    """Whether it has a condition that plain keywords would betray, so that it stands even if it finds nothing."""
    is_incomplete: bool = False
    """Whether a condition was not applied."""


def spans_of(question: Question, known: Mapping[Phrase, object]) -> list[Span]:
    """The runs of words that are known phrases, the longest first."""
    pieces = [() if word[0] == '"' else tuple(tokens(word)) for word in question.words]
    return [
        Span(start, start + size, phrase)
        for size in range(LONGEST_PHRASE, 0, -1)
        for start in range(len(pieces) - size + 1)
        if all(run := pieces[start : start + size]) and (phrase := sum(run, ())) in known
    ]


class Interpretation:
    def __init__(self, searcher: Searcher, question: Question, query: Query, taken: Span, term: Term) -> None:
        self._searcher, self._question, self._taken = searcher, question, taken
        self._query = query.but(type=searcher.vocabulary.name(term)) if term else query
        classes = searcher.vocabulary.resolve(self._query.type, 1) if self._query.type else ()
        among: Condition = Tagged(tuple(map(key_of, classes))) if classes else EVERYTHING
        self._chooser, self._has_class = Chooser(searcher, among), bool(classes)
        self._free = set(range(question.opening, len(question.words))) - set(range(taken.start, taken.end))
        self._paths = lexicon_of(searcher).paths
        self._named = [
            span for span in spans_of(question, self._paths) if self._is_free(span.start, span.end)
        ]
        self._merit = taken.end - taken.start + (0.25 if question.opening > 1 else 0)
        self._notes: list[str] = []
        self._is_sure = self._is_ordered = self._is_incomplete = False
        if taken.phrase[:1] == ("news",) and role_name(term) == "article":
            self._query = self._query.but(other_types=self._chooser.overlapping(english.NOT_NEWS))

    def candidates(self) -> Iterator[Candidate]:
        for limit in self._question.limits:
            if self._is_free(limit.start, limit.end):
                self._apply(limit)
        self._read_stock()
        self._read_language()
        before = self._candidate()
        self._read_clauses()
        found, rest = self._candidate(), self._rest()
        yield found
        if not {"about", "without", "no", "excluding", "except"} & set(tokens(before.query.words)):
            yield before._replace(merit=before.merit - 0.25)
        if not tokens(rest):
            return
        # An order takes the place of ranking, so the cheapest kettle must be called a kettle.
        if self._is_ordered and self._chooser.called(rest):
            yield found._replace(merit=found.merit + 0.1, query=self._query.but(named=rest))
        # `Italian recipes` may mean a value of some property, and does if more things have it than are called so.
        if self._has_class and len(rest.split()) <= 3 and '"' not in rest:
            having = sorted(
                self._chooser.having(rest).items(),
                key=lambda item: (not self._chooser.is_familiar(item[0]), -item[1]),
            )
            # A property that a field reads would only repeat the field's reading.
            having = [item for place, item in enumerate(having) if not place or item[1] != having[0][1]]
            for key, count in having[:2]:
                is_meant = self._chooser.is_familiar(key) and count > max(self._chooser.called(rest), 1)
                strict, loose = (
                    self._chooser.filter("with", [key], rest),
                    self._chooser.loosely("like", [key], rest),
                )
                query = self._query.adding(
                    loose if is_meant and self._chooser.count(loose) > count else strict
                )
                yield found._replace(merit=found.merit + (0.2 if is_meant else -0.5), query=query)

    def _candidate(self) -> Candidate:
        query = self._query.but(words=f"{self._query.words} {self._rest()}".strip())
        return Candidate(self._merit, query, tuple(self._notes), self._is_sure, self._is_incomplete)

    def _drop(self, start: int, end: int, cause: str) -> None:
        """Leave a condition out, and say why."""
        self._notes.append(f"“{self._question.text(start, end)}” was not applied: {cause}.")
        self._take(start, end, counts=False)
        self._merit += 0.25
        self._is_sure = self._is_incomplete = True

    def _is_free(self, start: int, end: int) -> bool:
        return self._free.issuperset(range(start, end))

    def _take(self, start: int, end: int, counts: bool = True) -> None:
        self._merit += (len(self._free.intersection(range(start, end))) + 0.5) * counts
        self._free -= set(range(start, end))

    def _runs(self) -> list[list[int]]:
        places = sorted(self._free)
        return [
            [place for _, place in run]
            for _, run in groupby(enumerate(places), lambda item: item[1] - item[0])
        ]

    def _trimmed(self, places: list[int]) -> list[int]:
        """Without the words at either end that only join it to other parts of the question."""
        lower, last = self._question.lower, len(self._question.words) - 1
        small = [lower[place] in STOP_WORDS or lower[place] == "," for place in places]
        joins = [small[at] or lower[place] in english.JOINING for at, place in enumerate(places)]
        start = next(
            (
                at
                for at in range(len(places))
                if not (small if places[0] <= self._question.opening else joins)[at]
            ),
            len(places),
        )
        end = next(
            (at for at in range(len(places), 0, -1) if not (small if places[-1] == last else joins)[at - 1]),
            0,
        )
        return places[start:end]

    def _text(self, places: list[int]) -> str:
        return self._question.text(places[0], places[-1] + 1) if places else ""

    def _rest(self) -> str:
        return " ".join(filter(None, (self._text(self._trimmed(run)) for run in self._runs())))

    def _subject_of(self, limit: Limit) -> tuple[int, int, str, list[Path]]:
        """A limit with the words beside it that say what it measures: `price under 5`, `20 g of protein`."""
        if limit.meaning:
            return limit.start, limit.end, limit.measure, self._paths.get((limit.subject,), [])[:6]
        lower, start = self._question.lower, limit.start
        while start and lower[start - 1] in ("of", "is", "a", "an"):
            start -= 1
        if (
            start - 1 in self._free
            and (topic := english.TOPICS.get(lower[start - 1]))
            and limit.measure in ("", topic)
        ):
            return start - 1, limit.end, topic, []
        after = limit.end + (lower[limit.end : limit.end + 1] == ["of"])
        for span in self._named if limit.descending is None else ():
            is_beside = span.end == start or (span.start == after and limit.measure != DATE)
            if is_beside and self._is_free(span.start, span.end):
                paths = self._paths[span.phrase][:6]
                # After a bare number, a property's name can only say what is counted.
                if self._chooser.measured(limit, paths) or (span.start == after and not limit.measure):
                    return min(span.start, limit.start), max(span.end, limit.end), limit.measure, paths
        return limit.start, limit.end, limit.measure, []

    def _apply(self, limit: Limit) -> None:
        start, end, measure, named = self._subject_of(limit)
        text = self._question.text(start, end)
        is_sure = limit.is_sure or (start, end) != (limit.start, limit.end)
        path = (
            self._chooser.measured(limit._replace(measure=measure), named)
            if (is_sure or self._has_class or measure != DATE) and (named or not limit.subject)
            else ""
        )
        if not path:
            if is_sure:
                cause = (
                    "no such amount is known of these things"
                    if named
                    else _MISSING.get(measure, "none of these things has such an amount")
                )
                self._drop(start, end, cause)
            elif self._has_class:
                self._notes.append(
                    f"“{text}” was searched as words, since none of these things has such an amount."
                )
            return
        if limit.meaning:
            lacking = self._chooser.lacking(path) if limit.descending is None else 0
            left_out = f", which left out {counted(lacking, 'thing')} with no such amount" if lacking else ""
            self._notes.append(f"“{text}” was read as {limit.meaning}{left_out}.")
        filters = [
            Filter(operator, path, value)
            for operator, value in (("min", limit.least), ("max", limit.most))
            if value
        ]
        self._query = self._query.adding(*filters)
        if measure == english.MONEY and self._chooser.has_unconverted_prices(path):
            self._notes.append(
                "Things with no price field were compared by number alone, whatever their currency."
            )
        if limit.descending is not None and not self._query.sort:
            self._query = self._query.but(sort="-" * limit.descending + path)
            self._is_ordered = True
        self._take(start, end)
        self._is_sure |= is_sure or self._has_class

    def _read_stock(self) -> None:
        for span in spans_of(self._question, _STOCK):
            if not self._is_free(span.start, span.end):
                continue
            text = self._question.text(span.start, span.end)
            if self._chooser.has_field("availability"):
                filters, silent = self._chooser.availability_filters(_STOCK[span.phrase])
                self._query, self._is_sure = self._query.adding(*filters), True
                self._take(span.start, span.end)
                if silent:
                    self._notes.append(f"“{text}” left out {counted(silent, 'thing')} with no availability.")
            elif self._has_class:
                self._drop(span.start, span.end, "none of these things says whether it is in stock")

    def _read_language(self) -> None:
        lower, path = self._question.lower, f"{PREFIX}language"
        if not any(word == "in" or word.endswith("language") for word in lower):
            return
        for start, end, phrase in spans_of(self._question, language_phrases()):
            # `Prawns in Thai sauce` names no language.
            goes_on = end in self._free and lower[end] not in (*english.PREPOSITIONS, *english.JOINING, ",")
            if not self._is_free(start, end) or (goes_on and phrase[-1] != "language"):
                continue
            if not self._chooser.has_field("language"):
                if self._has_class:
                    self._drop(start, end, "none of these things says what language it is in")
                continue
            filters = [Filter("is", path, code) for code in language_phrases()[phrase]]
            self._query = self._query.adding(*(list(filter(self._chooser.count, filters)) or filters[:1]))
            self._take(start, end)
            self._is_sure |= self._has_class
            if lacking := self._chooser.lacking(path):
                text = self._question.text(start, end)
                self._notes.append(f"“{text}” left out {counted(lacking, 'thing')} with no language.")

    def _read_clauses(self) -> None:
        """Each run of words is cut at its prepositions and properties, and read from its end."""
        lower = self._question.lower
        for run in self._runs():
            end = run[-1] + 1
            for place in reversed(run):
                word = english.SAME_PREPOSITION.get(lower[place], lower[place])
                covers = [
                    span
                    for span in self._named
                    if span.start < place < span.end <= end and span.start >= run[0]
                ]
                named = next((span for span in self._named if span.start == place and span.end < end), None)
                # Few pages have the property `about`, so that word is read as a preposition.
                if named and named.phrase != ("about",) and self._read_property(named, end):
                    end = place
                elif word in english.PREPOSITIONS and not any(self._fits(span, end) for span in covers):
                    end = place if self._read_preposition(word, place, end) or word not in _WEAK else end

    def _fits(self, span: Span, end: int) -> Filter | None:
        text = self._text(self._trimmed(list(range(span.end, end)))).replace('"', "")
        found = (
            (self._chooser.along(path, text) for path in self._paths[span.phrase][:6]) if tokens(text) else ()
        )
        return next(filter(None, found), None)

    def _read_property(self, span: Span, end: int) -> bool:
        # Without a class, one word of a property is too often just a word.
        if not (self._has_class or span.phrase[1:]) or not (found := self._fits(span, end)):
            return False
        self._query = self._query.adding(found)
        self._take(span.start, end)
        return True

    def _read_preposition(self, word: str, start: int, end: int) -> bool:
        text = self._text(self._trimmed(list(range(start + 1, end)))).replace('"', "")
        follows_class = self._has_class and not self._trimmed(
            [place for place in range(self._taken.end, start) if place in self._free]
        )
        if not tokens(text) or (word in _WEAK and not follows_class):
            return False
        if word == "by" and start and self._question.lower[start - 1] == "published":
            word = "from"
        if word in ("from", "at") and (sites := self._chooser.sites(text)):
            self._query = self._query.but(sites=(*self._query.sites, *sites))
        elif filters := self._filters_for(word, text):
            self._query = self._query.adding(*filters)
            self._is_sure |= (self._has_class or self._question.opening > 1) and word not in _WEAK
        elif word == "about":
            self._take(start, start + 1, counts=self._has_class)
            return True
        else:
            said = self._question.text(start, end)
            if self._question.lower[start] in ("without", "excluding", "except") or (
                word == "without" and self._has_class
            ):
                self._drop(start, end, "these things have no list of what they contain")
            elif (self._has_class and word not in _WEAK) or word == "near":
                self._notes.append(
                    f"“{said}” was searched as words, since no property of these things has that value."
                )
                self._take(start, start + 1, counts=False)
                self._is_sure = True
            return False
        self._take(start, end)
        return True

    def _filters_for(self, word: str, text: str) -> list[Filter]:
        chooser, fitting = self._chooser, self._chooser.fitting(word)
        if word in ("with", "without"):
            return self._contents(word, text, fitting)
        found = chooser.having(text, fitting)
        if word == "about":
            # The keywords will do, unless a thing only links to its topic.
            topic = [chooser.loosely("about", list(found), text)] if found else []
            return [item for item in topic if chooser.count(item) > chooser.mentioning(text)]
        if found:
            return [
                chooser.filter(
                    "with", chooser.with_others(found, text) if word == "by" else list(found)[:4], text
                )
            ]
        if not self._has_class:
            return []
        if fitting and word in ("in", "near", "by"):
            return [chooser.filter("with", fitting[:1], text)]
        if others := chooser.having(text):
            return [chooser.filter("with", [max(others, key=others.__getitem__)], text)]
        return list(chooser.pointed_at(text))[:1]

    def _contents(self, word: str, text: str, fitting: list[str]) -> list[Filter]:
        """`with eggs and spinach` asks for both, and `without nuts or milk` for neither."""
        chooser, filters = self._chooser, []
        items = [item for item in _LISTED.split(text) if tokens(item)]
        items = [part for item in items for part in (item.split(" or ") if word == "without" else [item])]
        for item in items:
            found = chooser.having(item, fitting) or (
                chooser.having(item) if self._has_class and not fitting else {}
            )
            parts = (
                [] if found or " " not in item else [chooser.having(part, fitting) for part in item.split()]
            )
            if found:
                best = max(found, key=found.__getitem__)
                filters.append(
                    chooser.filter(
                        word, [best, *(key for key in found if key != best and key in fitting)][:3], item
                    )
                )
            elif parts and all(parts) and word == "with":
                filters += [
                    chooser.filter(word, list(keys)[:1], part)
                    for part, keys in zip(item.split(), parts, strict=True)
                ]
            elif fitting and word == "without" and (self._has_class or filters):
                filters.append(chooser.filter(word, fitting[:1], item))
            else:
                return []
        return filters
