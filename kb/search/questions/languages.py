"""The English names of languages, as in `articles in German`."""

from collections import defaultdict
from functools import cache

from kb.text.words import Phrase, tokens

_ALSO = {"no": ("nb", "nn")}
"""The codes that pages give to forms of a language."""


@cache
def language_phrases() -> dict[Phrase, tuple[str, ...]]:
    """The ISO 639-1 codes that `in German` and `German language` ask for."""
    from babel import Locale

    found: dict[Phrase, tuple[str, ...]] = defaultdict(tuple)
    for code, name in Locale("en").languages.items():
        if len(code) == 2:
            for phrase in (
                f"in {name}",
                f"{name} language",
                f"in {name} language",
                f"in the {name} language",
            ):
                found[tuple(tokens(phrase))] += (code, *_ALSO.get(code, ()))
    return dict(found)
