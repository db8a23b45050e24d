"""A point in a record's log, and the SQL that reads it. This needs no SQLAlchemy."""

from collections.abc import Sequence
from typing import Any, NamedTuple

# A copied record, or a process of format 1 that outlived the migration, leaves numbers without a token.
_WITH_TOKEN = """
    SELECT identity, sequence,
        (SELECT token FROM history WHERE history.sequence <= {} ORDER BY history.sequence DESC LIMIT 1)
    FROM store"""
CURRENT = _WITH_TOKEN.format("store.sequence")
WITH_EARLIER_TOKEN = _WITH_TOKEN.format(":sequence")


class Position(NamedTuple):
    """A point in one record's log. Everything up to `sequence` is committed."""

    identity: str
    sequence: int
    token: str = ""

    def leads_to(self, row: Sequence[Any]) -> bool:
        """Whether a record has passed through it, from its row for `WITH_EARLIER_TOKEN`."""
        identity, sequence, token = row
        return bool(identity == self.identity and sequence >= self.sequence and token == self.token)
