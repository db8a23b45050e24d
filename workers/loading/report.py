"""What a load did."""

from collections import Counter
from dataclasses import dataclass, field

from kb.model.problems import Problem


@dataclass
class LoadReport:
    documents: int = 0
    """Documents added or replaced."""
    unchanged: int = 0
    skipped: int = 0
    """Files in folders, and records in archives, in no format that Shoetree reads."""
    reread: int = 0
    """Stored documents extracted again, because a context arrived or the readers changed."""
    facts: int = 0
    """The facts that the added and replaced documents state."""
    failures: list[str] = field(default_factory=list)
    """A message for each source that could not be read. What was stored for it before is kept."""
    problems: list[Problem] = field(default_factory=list)
    """The first hundred errors, and as many warnings; the record has them all."""
    problem_counts: Counter[str] = field(default_factory=Counter)
    """Errors and warnings, by severity."""
    urls: list[str] = field(default_factory=list)
    """The documents that were loaded, changed or not."""
    written: list[str] = field(default_factory=list)
    """Those that were added or replaced."""
    advice: list[str] = field(default_factory=list)
    """Sentences about what was assumed, or another way to load what was given."""
