"""Finishing what somebody has started to type."""

from typing import NamedTuple

from kb.search.questions.lexicon import LONGEST_PHRASE, lexicon_of
from kb.search.results.cards import Card
from kb.search.searcher import Searcher
from kb.text.conditions import EVERYTHING, Matching, Starting, all_of, any_of
from kb.text.index import Order
from kb.text.snippets import clipped
from kb.text.words import STOP_WORDS, keywords, tokens
from kb.things.vocabulary import key_of

MAX_SUGGESTIONS = 8
_TERMS = 3


class Suggestion(NamedTuple):
    label: str
    kind: str
    """`class`, `property` or `thing`."""
    detail: str
    text: str
    """What the box holds once this is taken."""
    id: str = ""
    """Set if the whole text names this thing, so that taking it can open its page."""


def complete(searcher: Searcher, text: str) -> list[Suggestion]:
    words = text.split()[-14:]
    if len("".join(tokens(" ".join(words[-1:])))) < (1 if words[1:] or not text.isascii() else 2):
        return []
    found = _terms(searcher, words)
    found += next(filter(None, (_things(searcher, words, start) for start in range(len(words)))), [])
    return list({(item.text, item.detail): item for item in found}.values())[:MAX_SUGGESTIONS]


def _terms(searcher: Searcher, words: list[str]) -> list[Suggestion]:
    vocabulary, lexicon = searcher.vocabulary, lexicon_of(searcher)
    members = searcher.tally(EVERYTHING, "classes", 5000).counts
    found: dict[str, Suggestion] = {}
    for start in range(max(len(words) - LONGEST_PHRASE, 0), len(words)):
        typed, before = " ".join(tokens(" ".join(words[start:]))), words[:start]
        if len(typed) < 2:
            continue
        classes = (
            term for phrase, terms in lexicon.classes.items() if _starts(phrase, typed) for term in terms
        )
        counts = {term: members.get(key_of(term), 0) for term in classes}
        for term in sorted(filter(counts.get, counts), key=lambda term: -counts[term]):
            label = vocabulary.label(term)
            found.setdefault(label, Suggestion(label, "class", "class", " ".join([*before, label])))
        for path in (
            paths[0] for phrase, paths in lexicon.paths.items() if before and _starts(phrase, typed)
        ):
            label = vocabulary.label(path[-1].terms[0])
            found.setdefault(label, Suggestion(label, "property", "property", " ".join([*before, label, ""])))
    return list(found.values())[:_TERMS]


def _starts(phrase: tuple[str, ...], typed: str) -> bool:
    return phrase[0][0] == typed[0] and " ".join(phrase).startswith(typed)


def _things(searcher: Searcher, words: list[str], start: int) -> list[Suggestion]:
    typed = tokens(" ".join(words[start:]))
    if not typed or (start and (len("".join(typed)) < 2 or words[start].lower() in STOP_WORDS)):
        return []
    whole = [Matching(item, (("name", 1.0), ("title", 1.0))) for item in keywords(" ".join(typed[:-1]))]
    named = all_of(*whole, any_of(Starting("name", typed[-1]), Starting("title", typed[-1])))
    found = searcher.reader.search(named, Order("score" if whole else "standing"), 0, MAX_SUGGESTIONS * 6)

    def distance(label: str) -> tuple[bool, bool, int]:
        own = tokens(label)
        return (
            not " ".join(own).startswith(" ".join(typed)),
            not any(word.startswith(typed[-1]) for word in own),
            len(own),
        )

    found.sort(key=lambda item: distance(item.label))
    cards = (Card(item, searcher.vocabulary) for item in found[:MAX_SUGGESTIONS])
    return [
        Suggestion(
            label := clipped(card.label, 300),
            "thing",
            ", ".join(card.kinds[:2]),
            " ".join([*words[:start], label]),
            "" if start else card.id,
        )
        for card in cards
    ]
