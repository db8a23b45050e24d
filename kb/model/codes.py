"""Product codes: the Global Trade Item Number, and the ISBN."""

import re

GTIN_LENGTHS = (8, 12, 13, 14)


def check_digit(digits: str) -> str:
    """The last digit of a GTIN that starts with these (GS1 General Specifications, section 7.9.1)."""
    return str(-sum(int(digit) * (3, 1)[place % 2] for place, digit in enumerate(reversed(digits))) % 10)


def as_gtin(text: str) -> str | None:
    """A GTIN or an ISBN as 14 digits. None if its check digit is wrong, or if it is a filler such as all zeros."""
    digits = re.sub(r"^(?:URN:)?ISBN(?:-1[03])?:?|[\s‐-―-]", "", text[:60].upper())
    if re.fullmatch("[0-9]{9}[0-9X]", digits):
        if digits[-1] != isbn_check_digit(digits[:9]):
            return None
        digits = f"978{digits[:9]}{check_digit(f'978{digits[:9]}')}"
    if not re.fullmatch("[0-9]+", digits) or len(digits) not in GTIN_LENGTHS or len(set(digits[:-1])) == 1:
        return None
    return digits.zfill(14) if digits[-1] == check_digit(digits[:-1]) else None


def isbn_check_digit(digits: str) -> str:
    """The tenth character of an ISBN that starts with these nine digits (ISO 2108)."""
    return "0123456789X"[sum(place * int(digit) for place, digit in enumerate(digits, 1)) % 11]
