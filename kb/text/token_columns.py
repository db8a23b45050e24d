"""The tokens of many texts at once. ASCII is folded in one step, and only the other words go through Python."""

from collections import defaultdict

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from kb.text.words import BREAK, MAX_TOKEN, extra_tokens, tokens_of_word

_FOLDED_BYTES = bytes(byte if byte > 127 or chr(byte).isalnum() else 32 for byte in range(256)).lower()
_HYPHEN_ENDS, _HYPHEN_MIDDLE = b"\x90\x91", 0x80
"""In UTF-8, the last and the middle bytes of Unicode's two hyphens."""
_IS_JOINER = bytes(byte in b"-./+#" + _HYPHEN_ENDS for byte in range(256))
_SPACE = ord(" ")


def spaced_tokens(texts: pa.StringArray) -> pa.StringArray:
    """`indexed_tokens` of each text, but with any number of spaces between two tokens."""
    nulls, offsets, data = texts.buffers()
    bounds = np.frombuffer(offsets, np.int32)[texts.offset : texts.offset + len(texts) + 1]
    written = data.to_pybytes()
    spaced = written.translate(_FOLDED_BYTES)
    buffers = [nulls, offsets, pa.py_buffer(spaced)]
    lists = pc.ascii_split_whitespace(
        pa.Array.from_buffers(texts.type, len(texts), buffers, -1, texts.offset)
    )
    words = lists.values
    is_odd = pc.or_(pc.invert(pc.string_is_ascii(words)), pc.greater(pc.binary_length(words), MAX_TOKEN))
    odd = words.filter(is_odd).dictionary_encode()
    folded = pa.array(map(tokens_of_word, odd.dictionary.to_pylist()), pa.string()).take(odd.indices)
    lists = pa.ListArray.from_arrays(lists.offsets, pc.replace_with_mask(words, is_odd, folded))
    found = pc.ascii_trim_whitespace(pc.binary_join(lists, " "))
    extra = _extra_tokens(written, spaced, bounds)
    return pc.binary_join_element_wise(found, extra, f" {BREAK} ", null_handling="skip")


def _joiners(written: bytes, spaced: bytes) -> NDArray[np.intp]:
    """The places of the signs, and of the hyphens, dots and slashes that may be inside a word."""
    data, folded = np.frombuffer(written, np.uint8), np.frombuffer(spaced + b" ", np.uint8)
    places = np.flatnonzero(np.frombuffer(written.translate(_IS_JOINER), np.bool_))
    found = data[places]
    is_sign = (found == ord("+")) | (found == ord("#"))
    is_other_letter = (found >= min(_HYPHEN_ENDS)) & (data[places - 1] != _HYPHEN_MIDDLE)
    is_inside = (folded[places - 1] != _SPACE) & ((folded[places + 1] != _SPACE) | is_sign)
    return np.compress(is_inside & ~is_other_letter, places)


def _extra_tokens(written: bytes, spaced: bytes, bounds: NDArray[np.int32]) -> pa.StringArray:
    """The extra tokens of the texts that lie between some bounds; null for one that has none."""
    places = _joiners(written, spaced)
    places = places[(places >= bounds[0]) & (places < bounds[-1])]
    owners, limits = np.searchsorted(bounds, places, "right") - 1, bounds.tolist()
    found, end = defaultdict(list), 0
    for place, owner in zip(places.tolist(), owners.tolist(), strict=True):
        if place >= end:
            start = written.rfind(b" ", limits[owner], place) + 1 or limits[owner]
            if (end := written.find(b" ", place, limits[owner + 1])) < 0:
                end = limits[owner + 1]
            found[owner].append(written[start:end])
    texts: list[str | None] = [None] * (len(limits) - 1)
    for owner, words in found.items():
        texts[owner] = extra_tokens(b" ".join(words).decode()) or None
    return pa.array(texts, pa.string())


def prefixed(texts: pa.StringArray, prefixes: pa.StringArray) -> pa.StringArray:
    """Texts from `spaced_tokens`, none of them empty, each with its prefix before every token."""
    between = pc.binary_join_element_wise(" ", prefixes, "")
    return pc.binary_join_element_wise(
        prefixes, pc.binary_join(pc.ascii_split_whitespace(texts), between), ""
    )
