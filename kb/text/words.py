"""Words as the index holds them: without case or accents, so that no backend needs an analyser."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TypeAlias

from kb.text.stems import stem

Phrase: TypeAlias = tuple[str, ...]

BREAK = "¦"
"""Stands between two values in a text, so that no phrase runs from one into the other."""
MAX_TOKEN = 60
MIN_TYPO_LENGTH = 4
STOP_WORDS = frozenset(
    "a all an and any are as at by for from in is of on or that the to which who whose with".split()  # noqa: SIM905
)

# Letters that Unicode does not decompose into a base and an accent.
_PLAIN = dict(zip("øłđðħıŧ", "olddhit", strict=True)) | {"æ": "ae", "œ": "oe", "þ": "th"}
_IGNORED = "\u0300-\u036f\u0591-\u05c7\u064b-\u065f\u1ab0-\u1aff\u1dc0-\u1dff\ufe00-\ufe0f\u00ad\u200b-\u200d"
_FOLDED = re.compile(f"[{_IGNORED}{''.join(_PLAIN)}]")
_SYMBOLS = re.compile("[™℠\ud800-\udfff]")
# Scripts that put no spaces between words are indexed by the character, and searched as phrases.
_UNSPACED = (
    "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af\U00020000-\U0003ffff"
)
_ASCII_TOKEN = re.compile("[A-Za-z0-9]+")
_CODE = re.compile(
    r"\b(?=[\w/-]{0,40}[0-9])(?=[\w/-]{0,40}[A-Za-z])[A-Za-z0-9]{1,20}(?:[/-][A-Za-z0-9]{1,20}){1,4}\b"
)
_REMEMBERED_WORDS = 200_000
_PIECE = re.compile(r'["“”„]([^"“”„]*)["“”„]|([^\s"“”„]+)')


@cache
def token_pattern() -> re.Pattern[str]:
    """A run of letters, digits and the marks on them, which `\\w` leaves out."""
    marks = "".join(filter(lambda item: unicodedata.category(item)[0] == "M", map(chr, range(0x300, 0x2000))))
    return re.compile(f"[{_UNSPACED}]|(?:[^\\W_{_UNSPACED}]+|[{marks}\u00ad](?<![{_UNSPACED}]))+")


def fold(text: str) -> str:
    if text.isascii():
        return text.lower()
    decomposed = unicodedata.normalize("NFKD", _SYMBOLS.sub(" ", text)).casefold()
    return unicodedata.normalize("NFC", _FOLDED.sub(lambda match: _PLAIN.get(match[0], ""), decomposed))


def tokens(text: str) -> list[str]:
    folded = fold(text)
    pattern = _ASCII_TOKEN if folded.isascii() else token_pattern()
    return [token[:MAX_TOKEN] for token in pattern.findall(folded)]


class _Tokens(dict[str, str]):
    """Most words come again and again, and looking one up is many times as fast as folding it."""

    def __missing__(self, word: str) -> str:
        found = BREAK if word == BREAK else " ".join(tokens(word))
        if len(word) <= MAX_TOKEN:
            if len(self) >= _REMEMBERED_WORDS:
                self.clear()
            self[word] = found
        return found


tokens_of_word = _Tokens().__getitem__


def as_tokens(text: str) -> str:
    """The tokens of a text, with a space between each two."""
    return " ".join(filter(None, map(tokens_of_word, text.split())))


def joined_codes(text: str) -> str:
    """`NP-FH100` is also written `NPFH100`."""
    return " ".join("".join(tokens(code)) for code in _CODE.findall(text))


def forms(token: str) -> list[str]:
    """A word, then its English plural or singular."""
    if len(token) < 3 or not (token.isascii() and token.isalpha()):
        return [token]
    if token.endswith("ies"):
        return [token, token[:-1], token[:-3] + "y"]
    if re.search("(ch|sh|[sxzo])es$", token):
        return [token, token[:-1], token[:-2]]
    if re.search("[^siu]s$", token):
        return [token, token[:-1]] if len(token) > 3 else [token]
    if re.search("[^aeiou]y$", token):
        return [token, token[:-1] + "ies"]
    return [token, *([token + "es"] if re.search("(ch|sh|[sxzo])$", token) else []), token + "s"]


@dataclass(frozen=True)
class Keyword:
    """One thing to look for: a word, or several in a row."""

    phrase: Phrase
    quoted: bool = False
    typo: bool = False
    """Whether one letter may be added, dropped, changed, or swapped with the next."""
    joined: str = ""
    """For a piece of a code such as `NP-FH100`, the code as one word, which will do in its place."""

    @property
    def is_word(self) -> bool:
        return not self.quoted and len(self.phrase) == 1

    @property
    def may_be_misspelt(self) -> bool:
        word = self.phrase[0]
        return (
            self.is_word and len(word) >= MIN_TYPO_LENGTH and not self.joined and not re.search(r"\d", word)
        )

    @property
    def phrases(self) -> list[Phrase]:
        if self.quoted or len(self.phrase) > 1:
            return [self.phrase]
        return [(form,) for form in forms(self.phrase[0])]

    @cached_property
    def pattern(self) -> str:
        """A regular expression for any of its tokens."""
        found = [re.escape(token) for phrase in self.phrases for token in phrase]
        word = self.phrase[0]
        found += [self.joined] if self.joined else []
        if self.is_word and word.isalpha() and len(root := stem(word)) > 3:
            found.append(rf"{root[:-1]}(?:{root[-1]}|y)(?:e?s|e?d|e|e?ly|\w?ing|\w?ed)?")
        for place in range(len(word) + 1 if self.typo else 0):
            before, after = word[:place], word[place:]
            found += [rf"{before}\w?{after[1:]}", rf"{before}\w{after}", before + after[1::-1] + after[2:]]
        return "|".join(dict.fromkeys(found))


def keywords(text: str) -> list[Keyword]:
    """What a search asks for. Words such as `the` count only between quotes, or if there are no others."""
    found = []
    for quoted, bare in _PIECE.findall(text):
        pieces = tokens(quoted or bare)
        if quoted or re.search(f"[{_UNSPACED}]|[\\w][.@][\\w]", bare):
            found += [Keyword(tuple(pieces), bool(quoted))] if pieces else []
        else:
            joined = joined_codes(bare) if _CODE.fullmatch(bare) else ""
            found += [Keyword((piece,), joined=joined) for piece in pieces]
    telling = [item for item in found if item.quoted or item.phrase[1:] or item.phrase[0] not in STOP_WORDS]
    return list(dict.fromkeys(telling or found))
