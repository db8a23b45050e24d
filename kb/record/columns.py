"""Column types that behave alike in SQLite and PostgreSQL."""

import sqlalchemy as sa


class _WithoutNul(sa.TypeDecorator[str]):
    """PostgreSQL's text cannot hold U+0000."""

    impl = sa.Text
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: sa.Dialect) -> str | None:
        return value and value.replace("\0", "\ufffd")


# The collation C orders by bytes, as SQLite does, whatever the server's locale.
Text = sa.Text().with_variant(_WithoutNul(collation="C"), "postgresql")
Serial = sa.BigInteger().with_variant(sa.Integer, "sqlite")
