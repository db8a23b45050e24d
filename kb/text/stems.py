"""Snowball's stems, by a page's language."""

import threading
from functools import lru_cache

import Stemmer

DEFAULT = "english"
UNSTEMMED = "none"
COMPOUNDING = ("da", "de", "nl", "no", "sv")
"""The languages that write a compound as one word, whose last part says what it is."""
_SHORTEST, _SHORTEST_LAST_PART = 3, 4
_ALIASES = {"nb": "no", "nn": "no"}
_local = threading.local()


@lru_cache(maxsize=1024)
def stemmer_name(language: str) -> str:
    """Snowball's code for a language tag. A page that declares no language is taken for English."""
    code = language.lower().replace("_", "-").partition("-")[0].strip()
    code = _ALIASES.get(code, code)
    if code in ("", "en", "und"):
        return DEFAULT
    try:
        Stemmer.Stemmer(code if len(code) == 2 and code.isascii() else UNSTEMMED)
    except KeyError:
        return UNSTEMMED
    return code


def stem(token: str, stemmer: str = DEFAULT) -> str:
    """Short words, numbers and codes are their own stems."""
    if stemmer == UNSTEMMED or len(token) < _SHORTEST or not token.isalpha():
        return token
    # A stemmer has state, so each thread has its own.
    stemmers = vars(_local)
    if stemmer not in stemmers:
        stemmers[stemmer] = Stemmer.Stemmer(stemmer)
    return str(stemmers[stemmer].stemWord(token))


def compound_pattern(word: str, stemmer: str) -> str:
    """A regular expression for the compounds that end in a form of a word; empty if there can be none."""
    if (
        stemmer not in COMPOUNDING
        or len(word) < _SHORTEST_LAST_PART
        or not (word.isascii() and word.isalpha())
    ):
        return ""
    root = stem(word, stemmer)
    return f"[a-z][a-z][a-z]+({word}|{root if len(root) >= _SHORTEST_LAST_PART else word})(e|n|s|en|er|es|ar|or)?"
