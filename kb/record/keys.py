"""What a URL or name must be like to be stored. Parsing processes import this, so it stays light."""

MAX_KEY = 2600
"""The bytes of a URL or name. An entry of a PostgreSQL index holds 2,704, and SQLite keeps the same limit."""


def is_key(text: str) -> bool:
    return "\0" not in text and len(text.encode(errors="replace")) <= MAX_KEY


def key_refusal(text: str) -> str:
    return f"A URL or name may have {MAX_KEY:,} bytes, and no NUL; {text[:60]!r}... cannot be stored."
