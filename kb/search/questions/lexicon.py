"""The phrases by which people name the classes and properties that an index uses."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache

from kb.model.rules import relation_of
from kb.model.terms import Term, local_name
from kb.model.verbalize import as_words
from kb.search.questions.english import SYNONYMS, WRAPPERS
from kb.search.searcher import Searcher
from kb.text.conditions import EVERYTHING
from kb.text.words import STOP_WORDS, Phrase, forms, tokens
from kb.things.vocabulary import Path, Step, key_of, role_name

LONGEST_PHRASE = 5
_IRREGULAR = {"person": "people", "child": "children", "man": "men", "woman": "women"}


def plural(label: str) -> str:
    first, _, last = label.rpartition(" ")
    found = _IRREGULAR.get(last) or (last if last.endswith("s") else forms(last)[1 % len(forms(last))])
    return f"{first} {found}".strip()


class Lexicon:
    def __init__(self, searcher: Searcher) -> None:
        vocabulary = searcher.vocabulary
        classes: dict[Phrase, dict[Term, None]] = defaultdict(dict)
        paths: dict[Phrase, dict[Path, None]] = defaultdict(dict)
        # A class's own name comes before the name of one that maps to it.
        for term, entry in sorted(vocabulary.classes.items(), key=lambda item: item[1].usual != item[0]):
            if key_of(entry.usual) in vocabulary.shown_classes:
                for phrase in _phrases(term, entry.label):
                    classes[phrase][entry.usual] = None
        for term, entry in vocabulary.properties.items():
            if vocabulary.is_telling(entry.usual) and not relation_of(term):
                for phrase in _phrases(term, entry.label):
                    paths[phrase][(Step((entry.usual,)),)] = None
        for path in (vocabulary.path_of(item.key) for item in searcher.coverage(EVERYTHING)):
            named = [step.terms[0] for step in path if role_name(step.terms[0]) not in WRAPPERS]
            for phrase in _phrases(named[-1], vocabulary.label(named[-1])) if named and path[1:] else ():
                paths[phrase][path] = None
        self.classes = {phrase: list(found) for phrase, found in classes.items()}
        self.paths = {phrase: list(found) for phrase, found in paths.items()}


def lexicon_of(searcher: Searcher) -> Lexicon:
    return searcher.remember("lexicon", lambda: Lexicon(searcher))


@lru_cache(maxsize=20_000)
def _phrases(term: Term, label: str) -> tuple[Phrase, ...]:
    names = {label, as_words(local_name(term)), local_name(term), *SYNONYMS.get(role_name(term), ())}
    names.add(as_words(local_name(term)).removesuffix(" content"))
    return tuple(phrase for name in sorted(names) for phrase in _forms(tokens(name)))


def _forms(words: list[str]) -> Iterator[Phrase]:
    if words[:1] in (["has"], ["is"]) and words[1:]:
        yield tuple(words)
        words = words[1:]
    if words and not STOP_WORDS.issuperset(words):
        # "Members of" is as good as "member of".
        last = max(place for place, word in enumerate(words) if word not in STOP_WORDS)
        for form in (
            *(forms(words[last]) if words != ["news"] else words),
            _IRREGULAR.get(words[last], words[last]),
        ):
            yield (*words[:last], form, *words[last + 1 :])
            yield (*words[:last], form)
