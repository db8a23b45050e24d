"""Something wrong with a document, reported without stopping the work."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

Severity: TypeAlias = Literal["error", "warning", "info"]


@dataclass(frozen=True, slots=True)
class Problem:
    """`error`: something was lost or is false. `warning`: repaired or suspect. `info`: worth knowing."""

    code: str
    severity: Severity
    source: str
    line: int | None
    message: str
