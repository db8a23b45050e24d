"""What a conversion could not carry over."""

from typing import NamedTuple


class Loss(NamedTuple):
    """`partly` means that something weaker, or not quite the same, was written in its place."""

    what: str
    why: str
    partly: bool = False

    def __str__(self) -> str:
        return f"{'Carried over in part' if self.partly else 'Not carried over'} ({self.why}): {self.what}"
