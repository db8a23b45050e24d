"""Column types that behave alike in SQLite and PostgreSQL."""

import sqlalchemy as sa

MAX_KEY = 2600
"""The bytes of a URL or name. An entry of a PostgreSQL index holds 2,704, and SQLite keeps the same limit."""


class _WithoutNul(sa.TypeDecorator[str]):
    """PostgreSQL's text cannot hold U+0000."""

    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: sa.Dialect) -> str | None:
        return value and value.replace("\0", "\ufffd")


# The collation C orders by bytes, as SQLite does, whatever the server's locale.
Text = sa.Text().with_variant(_WithoutNul(collation="C"), "postgresql")
Serial = sa.BigInteger().with_variant(sa.Integer, "sqlite")


def is_key(text: str) -> bool:
    return "\0" not in text and len(text.encode(errors="replace")) <= MAX_KEY


def key_refusal(text: str) -> str:
    return f"A URL or name may have {MAX_KEY:,} bytes, and no NUL; {text[:60]!r}... cannot be stored."
