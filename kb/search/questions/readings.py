"""Reading words as a structured query, with the other readings on offer (dissertation 8.2.1)."""

from collections.abc import Iterator
from datetime import date
from itertools import islice

from kb.search.query import Query
from kb.search.questions import english
from kb.search.questions.interpretation import Candidate, Interpretation, Span, spans_of
from kb.search.questions.lexicon import lexicon_of
from kb.search.questions.question import Question
from kb.search.results.mentions import in_own_values
from kb.search.results.selection import Selection
from kb.search.searcher import Searcher
from kb.text.conditions import Tagged, WithId, all_of
from kb.text.words import tokens
from kb.things.vocabulary import key_of

MAX_WORDS = 24
MAX_READINGS = 4
_TRIED, _CLASSES = 8, 4
_LAST_RESORT = 0.05
_ENOUGH = 3
"""With so many things that have the keywords in their own values, the mere mentions are set aside."""


def read(searcher: Searcher, query: Query, today: date | None = None) -> list[Selection]:
    """The readings of a query's text, the likeliest first. The first may find nothing; the others never do."""
    first, *others = _readings(searcher, _as_works_of(searcher, query), today)
    if not query.text or not (first.query.words and first.query.mentions) or first.match.partial:
        return [first, *others]
    if first.searcher.count(all_of(first.condition, in_own_values(first.match.keywords))) < _ENOUGH:
        return [first, *others]
    own = Selection(searcher, first.query.but(mentions=False), first.notes)
    own.is_incomplete = first.is_incomplete
    return [own, first, *others] if own.total < first.total else [first, *others]


def _as_works_of(searcher: Searcher, query: Query) -> Query:
    """`What did the Post publish in May` as creative works `from the Post in May`."""
    if not (match := english.WORKS_OF.fullmatch(query.text)):
        return query
    if works := match["works"] or "":
        if tuple(tokens(works)[-1:]) not in lexicon_of(searcher).classes:
            return query
    elif searcher.vocabulary.in_use("CreativeWork", 1) and not query.type:
        query = query.but(type="CreativeWork")
    return query.but(text=f"{works}{'by' if match['by'] else 'from'} {match['maker']}{match['rest']}")


def _readings(searcher: Searcher, query: Query, today: date | None) -> list[Selection]:
    plainly = Selection(searcher, query.but(text="", words=f"{query.words} {query.text}".strip()))
    question = Question(query.text, today or date.today())
    if not 0 < len(question.words) <= MAX_WORDS:
        if question.limits:
            plainly.notes = (
                f"Conditions are read in up to {MAX_WORDS} words, so all of these were searched as words.",
            )
        return [plainly]
    candidates: dict[Query, Candidate] = {}
    for item in sorted(
        _candidates(plainly.searcher, question, query.but(text="")), key=lambda item: -item.merit
    ):
        if item.merit > 0 or item.query.filters != query.filters:
            candidates.setdefault(item.query, item)
    if same := candidates.pop(plainly.query, None):
        plainly.notes = same.notes
    tried = [(item, _select(searcher, item)) for item in islice(candidates.values(), _TRIED)]
    tried.sort(
        key=lambda pair: (pair[1].match.partial and not pair[0].is_sure, -pair[0].merit, -pair[1].total)
    )
    found = [(item, selection) for item, selection in tried if selection.total]
    # A condition that nothing meets is an answer too, and must not give way to a reading without it.
    if tried and tried[0][0].is_sure and not (found and found[0][0].merit >= tried[0][0].merit):
        found.insert(0, tried[0])
    readings = [
        selection
        for place, (item, selection) in enumerate(found[:MAX_READINGS])
        if not place or item.merit > _LAST_RESORT
    ]
    if not found:
        return [plainly]
    best, first = found[0]
    weak = best.merit <= 0 or (first.match.partial and not best.is_sure)
    if plainly.total and (weak or _is_a_label(plainly, first, query.text)):
        return [plainly, *(item for item in readings if item.total)]
    return readings + [plainly] * bool(plainly.total and not plainly.match.partial)


def _select(searcher: Searcher, candidate: Candidate) -> Selection:
    if candidate.query.is_empty and candidate.notes:
        # All that was asked could not be applied, and to list everything would be no answer.
        candidate = candidate._replace(query=candidate.query.but(words='""'))
    selection = Selection(searcher, candidate.query, candidate.notes)
    selection.is_incomplete = candidate.is_incomplete
    return selection


def _candidates(searcher: Searcher, question: Question, query: Query) -> Iterator[Candidate]:
    classes = {} if query.type else lexicon_of(searcher).classes
    limited = {place for limit in question.limits if limit.is_sure for place in range(limit.start, limit.end)}
    spans = [
        span
        for span in spans_of(question, classes)
        if span.start not in limited and span.start >= min(question.opening, 1)
    ]
    options = [(span, term) for span in spans for term in classes[span.phrase][:3]]
    # The longest name of a class is the one that was meant: `news articles` leaves no keyword.
    options = [
        (span, term)
        for span, term in options
        if not any(
            same == term and other != span and other.start <= span.start and span.end <= other.end
            for other, same in options
        )
    ]
    # A class whose members are all parts or furniture is meant only if it is all that was said.
    sizes = {term: searcher.count(Tagged((key_of(term),))) for _, term in options}
    used = sorted(
        (item for item in options if sizes[item[1]]),
        key=lambda item: (item[0].start - item[0].end, -sizes[item[1]]),
    )
    for span, term in options[:1] if not used else ():
        if span.end - span.start == len(question.words) and question.lower[-1].endswith("s"):
            yield Candidate(0.1, query.but(type=searcher.vocabulary.name(term)))
    for span, term in used[:_CLASSES]:
        yield from Interpretation(searcher, question, query, span, term).candidates()
    for item in Interpretation(searcher, question, query, Span(0, 0, ()), "").candidates():
        # A word that names a class is a mere keyword only if nothing else finds anything.
        yield item._replace(merit=min(item.merit, _LAST_RESORT), is_sure=False) if used else item


def _is_a_label(plainly: Selection, structured: Selection, text: str) -> bool:
    """Whether the words are what something is called, though some of them also name classes or conditions."""
    wanted = tokens(text)
    if (
        len(wanted) < 2
        or plainly.match.partial
        or not (structured.query.words or structured.query.filters != plainly.query.filters)
    ):
        return False
    for found in plainly.page(0, 5):
        label = tokens(found.label)
        if label == wanted:
            return True
        # `No bake cookies` are called so; other conditions hold even if a title happens to repeat them.
        is_inside = f" {' '.join(wanted)} " in f" {' '.join(label)} " and (
            len(wanted) * 2 > len(label) or wanted[0] == "no"
        )
        if is_inside and not structured.searcher.count(
            all_of(structured.condition, WithId("id", (found.id,)))
        ):
            return True
    return False
