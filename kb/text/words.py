"""Words as the index holds them: without case or accents, so that no backend needs an analyser."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import TypeAlias

from kb.model.codes import GTIN_LENGTHS, as_gtin, isbn_check_digit
from kb.text.stems import stem

Phrase: TypeAlias = tuple[str, ...]

BREAK = "¦"
"""Stands between two values in a text, so that no phrase runs from one into the other."""
MAX_TOKEN = 60
_LONGEST_JOINED = 120
"""A longer stretch without a space has no extra tokens."""
MIN_TYPO_LENGTH = 4
STOP_WORDS = frozenset(
    "a all an and any are as at by for from in is of on or that the to which who whose with".split()  # noqa: SIM905
)
_FUNCTION_WORDS = frozenset(
    """about am be been being but could did do does had has have how i if into it its me might must my should so some
    than their them there these they this those was we were what when where why would you your""".split()  # noqa: SIM905
)
"""Requests are full of these and most pages are not, so their rarity would be taken for importance."""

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
_UNSPACED_RUN = re.compile(f"([{_UNSPACED}]+)")
_ALPHABETIC_UNSPACED = re.compile("[\u0e00-\u17ff]")
_SIGNED = re.compile(r"(?<![^\W_])[a-z](?:\+\+|#(?![a-z]))")
_CHAIN = re.compile(f"[^\\W_{_UNSPACED}]+(?:[-./][^\\W_{_UNSPACED}]+)*")
_QUANTITY = re.compile(
    r"[0-9]+\.[0-9]|[0-9]{1,2}[-/][0-9]{1,2}(?![0-9]|-[0-9])|[0-9]{4}-[01][0-9]-[0-3][0-9](?![0-9-])"
)
_GROUPED_NUMBER = re.compile("[0-9]+(?:-[0-9]+)+(?:-x)?|[0-9]+-x")
_SHORTEST_JOINED_NUMBER = 7
"""With fewer digits, `100-150` is more likely a range than a way to write 100150."""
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


def _with_plain_hyphens(text: str) -> str:
    return fold(text).replace("\u2010", "-")


def _joined_forms(chain: str) -> list[str]:
    """Some tokens with a hyphen, a dot or a slash between each two, as single words."""
    parts = re.split("[-./]", chain)
    whole = "".join(parts)
    if len(parts) == 1 or len(whole) > MAX_TOKEN or _QUANTITY.match(chain):
        return []
    if whole.isdigit():
        return [whole] if len(whole) >= _SHORTEST_JOINED_NUMBER and _GROUPED_NUMBER.fullmatch(chain) else []
    if not whole.isalpha():
        return [whole]
    if "/" in chain:  # Between words, a slash means `or`.
        return [form for choice in chain.split("/") for form in _joined_forms(choice)]
    return [whole, parts[0] + parts[1]] if parts[2:] else [whole]


@lru_cache(maxsize=50_000)
def _extra_tokens_of_word(word: str) -> str:
    """What the index holds beside a word's tokens: `wifi` for `Wi-Fi`, `npfh100` for `NP-FH100`, `c++` for `C++`."""
    folded = _with_plain_hyphens(word)
    joined = (form for chain in _CHAIN.findall(folded) for form in _joined_forms(chain))
    return " ".join([*joined, *_SIGNED.findall(folded)])


def extra_tokens(text: str) -> str:
    words = (word for word in text.split() if not word.isalnum() and len(word) <= _LONGEST_JOINED)
    return " ".join(filter(None, map(_extra_tokens_of_word, words)))


def indexed_tokens(text: str) -> str:
    """The tokens of a text, and after them its extra tokens, where they interrupt no phrase."""
    extra = extra_tokens(text)
    return f"{as_tokens(text)} {BREAK} {extra}" if extra else as_tokens(text)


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
    spellings: tuple[str, ...] = ()
    """Tokens that will do in its place: `npfh100` for each piece of `NP-FH100`, or a GTIN at its other lengths."""

    @property
    def is_word(self) -> bool:
        return not self.quoted and len(self.phrase) == 1

    @property
    def may_be_misspelt(self) -> bool:
        word = self.phrase[0]
        has_digit = re.search(r"\d", "".join((word, *self.spellings)))
        return self.is_word and len(word) >= MIN_TYPO_LENGTH and not has_digit

    @property
    def is_unspaced(self) -> bool:
        """Whether it is in a script that puts no spaces between words."""
        return bool(_UNSPACED_RUN.fullmatch("".join(self.phrase)))

    @property
    def is_function_word(self) -> bool:
        return self.is_word and self.phrase[0] in _FUNCTION_WORDS

    @property
    def gtin(self) -> str | None:
        return as_gtin("".join(self.phrase)) if self.spellings else None

    def fragments(self) -> list["Keyword"]:
        """For a run of unspaced text, its overlapping pieces of about a word's length. Any other keyword is whole."""
        size = 3 if _ALPHABETIC_UNSPACED.match(self.phrase[0]) else 2
        if self.quoted or not self.is_unspaced or len(self.phrase) <= size:
            return [self]
        return [Keyword(self.phrase[start : start + size]) for start in range(len(self.phrase) - size + 1)]

    @property
    def phrases(self) -> list[Phrase]:
        if self.quoted or len(self.phrase) > 1:
            return [self.phrase]
        return [(form,) for form in forms(self.phrase[0])]

    @cached_property
    def pattern(self) -> str:
        """A regular expression for any of its tokens; if it is unspaced, for all of them in a row."""
        if self.is_unspaced:
            return "".join(self.phrase)
        found = [re.escape(token) for phrase in self.phrases for token in phrase]
        word = self.phrase[0]
        found += self.spellings
        if self.is_word and word.isalpha() and len(root := stem(word)) > 3:
            found.append(rf"{root[:-1]}(?:{root[-1]}|y)(?:e?s|e?d|e|e?ly|\w?ing|\w?ed)?")
        for place in range(len(word) + 1 if self.typo else 0):
            before, after = word[:place], word[place:]
            found += [rf"{before}\w?{after[1:]}", rf"{before}\w{after}", before + after[1::-1] + after[2:]]
        return "|".join(dict.fromkeys(found))


def _gtin_spellings(gtin: str) -> list[str]:
    """A GTIN of 14 digits at each length that can hold it, and as an ISBN of ten if it has one."""
    found = [gtin[-length:] for length in GTIN_LENGTHS if not gtin[:-length].strip("0")]
    if gtin.startswith("0978"):
        found.append(gtin[4:-1] + isbn_check_digit(gtin[4:-1]).lower())
    return found


def _number(text: str) -> Keyword:
    """A number, whose groups must be in their order."""
    groups, gtin = tuple(tokens(text)), as_gtin("".join(tokens(text)))
    spellings = _gtin_spellings(gtin) if gtin else _joined_forms(text)
    return Keyword(groups, spellings=tuple(spellings))


def _unquoted(text: str) -> Iterator[Keyword]:
    """The keywords of some folded text that has no spaces, and is all of a spaced script or of an unspaced one."""
    yield from (Keyword((word,)) for word in _SIGNED.findall(text))
    text = _SIGNED.sub(" ", text)
    if _UNSPACED_RUN.match(text) or re.search(r"[^\W_][.@][^\W_]", text):
        yield Keyword(tuple(tokens(text)), spellings=tuple(extra_tokens(text).split()[:1]))
        return
    for chain in re.split(r"[!-,:-@\s]", text):
        pieces = tokens(chain)
        number = "-".join(pieces)
        if (_GROUPED_NUMBER.fullmatch(number) and number in chain) or as_gtin(number):
            yield _number(number)
        else:
            whole = "".join(pieces)
            spellings = tuple(forms(whole)) if whole in extra_tokens(chain).split() else ()
            yield from (Keyword((piece,), spellings=spellings) for piece in pieces)


def keywords(text: str) -> list[Keyword]:
    """What a search asks for. Words such as `the` count only between quotes, or if there are no others."""
    if len(text) <= MAX_TOKEN and as_gtin(text):
        return [_number(re.sub(r"^\D*(?:(?<=[Nn]-)1[03])?", "", text))]
    found = []
    for quoted, bare in _PIECE.findall(text):
        if pieces := tokens(quoted):
            found += [Keyword((word,), True) for word in _SIGNED.findall(fold(quoted))]
            found.append(Keyword(tuple(pieces), True))
        for run in _UNSPACED_RUN.split(_with_plain_hyphens(bare)):
            found += _unquoted(run)
    telling = [item for item in found if item.quoted or item.phrase[1:] or item.phrase[0] not in STOP_WORDS]
    return list(dict.fromkeys(telling or found))
