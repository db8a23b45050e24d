import unicodedata

import pytest

from kb.text.alphabets import sort_key


@pytest.mark.parametrize(
    "alphabet",
    [
        "абвгґдеєжзиіїйклмнопрстуфхцчшщьюя",
        "абвгдђежзијклљмнњопрстћуфхцчџш",
        "абвгдѓежзѕијклљмнњопрстќуфхцчџш",
        "абвгдежзійклмнопрстуўфхцчшыьэюя",
        "αβγδεζηθικλμνξοπρστυφχψω",
        "ابپتثجچحخدذرزژسشصضطظعغفقکگلمنهی",
        "あイうエおカ",
    ],
    ids=["Ukrainian", "Serbian", "Macedonian", "Belarusian", "Greek", "Persian", "kana"],
)
def test_words_are_in_the_order_of_their_letters(alphabet):
    words = [first + second for first in alphabet for second in ("", alphabet[0], alphabet[-1])]
    keys = list(map(sort_key, words))
    assert keys == sorted(set(keys))


def test_case_accents_and_encoding_make_no_difference():
    assert sort_key(unicodedata.normalize("NFD", "Їжак  Ёлка É")) == sort_key("їжак елка e")
