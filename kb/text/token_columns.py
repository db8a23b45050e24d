"""The tokens of many texts at once. ASCII is folded in one step, and only the other words go through Python."""

import pyarrow as pa
import pyarrow.compute as pc

from kb.text.words import MAX_TOKEN, tokens_of_word

_FOLDED_BYTES = bytes(byte if byte > 127 or chr(byte).isalnum() else 32 for byte in range(256)).lower()


def spaced_tokens(texts: pa.StringArray) -> pa.StringArray:
    """`as_tokens` of each text, but with any number of spaces between two tokens."""
    nulls, offsets, data = texts.buffers()
    buffers = [nulls, offsets, pa.py_buffer(data.to_pybytes().translate(_FOLDED_BYTES))]
    lists = pc.ascii_split_whitespace(
        pa.Array.from_buffers(texts.type, len(texts), buffers, -1, texts.offset)
    )
    words = lists.values
    is_odd = pc.or_(pc.invert(pc.string_is_ascii(words)), pc.greater(pc.binary_length(words), MAX_TOKEN))
    odd = words.filter(is_odd).dictionary_encode()
    folded = pa.array(map(tokens_of_word, odd.dictionary.to_pylist()), pa.string()).take(odd.indices)
    lists = pa.ListArray.from_arrays(lists.offsets, pc.replace_with_mask(words, is_odd, folded))
    return pc.ascii_trim_whitespace(pc.binary_join(lists, " "))


def prefixed(texts: pa.StringArray, prefixes: pa.StringArray) -> pa.StringArray:
    """Texts from `spaced_tokens`, none of them empty, each with its prefix before every token."""
    between = pc.binary_join_element_wise(" ", prefixes, "")
    return pc.binary_join_element_wise(
        prefixes, pc.binary_join(pc.ascii_split_whitespace(texts), between), ""
    )
