"""Alphabetical order, for the letters that Unicode numbers out of their place."""

import unicodedata

from kb.text.words import fold

_LONGEST_KEY = 300
_CYRILLIC = "аә гґғ дђѓ еє жҗ зҙѕ иіїйј кқҡҝ лљ нңњ оө сҫ тћќ уўұү хҳһ чҷџ"
_ARABIC = "بپ تٹ جچ دڈ رڑ زژ كکگ نں هھہۃ يیے"
"""Each run is a letter, and those that come straight after it."""
_LAST = 0x10FF00
"""From here on, code points are higher than any letter's."""
_PLACES = {
    ord(letter): run[0] + chr(_LAST + place)
    for run in f"{_CYRILLIC} {_ARABIC}".split()
    for place, letter in enumerate(run[1:])
}
_KATAKANA_AS_HIRAGANA = {
    ord("ァ") + place: chr(ord("ぁ") + place) for place in range(ord("ヶ") - ord("ァ") + 1)
}
_TABLE = _PLACES | _KATAKANA_AS_HIRAGANA


def sort_key(label: str) -> str:
    """A text whose code points are in the order of labels. Case, accents and repeated spaces make no difference."""
    if not label.isascii():
        label = unicodedata.normalize("NFC", label).casefold().translate(_TABLE)
    return " ".join(fold(label).split())[:_LONGEST_KEY]
