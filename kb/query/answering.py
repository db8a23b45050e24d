"""Answering a query in either language."""

import re
from importlib import import_module

from kb.query.limits import NO_LIMITS, Limits
from kb.query.results import Result
from kb.views.view import View

_KEYWORD = re.compile(
    r"(?:\s|#[^\n]*)*+(?:"
    r"(?:PREFIX|BASE|SELECT|CONSTRUCT|ASK|DESCRIBE|INSERT|DELETE|LOAD|CLEAR|CREATE|DROP|COPY|MOVE|ADD|WITH)"
    r"(?![\w.:@-])(?!\s*\()|SELECT\s*\(.*\{)",
    re.IGNORECASE | re.DOTALL,
)


def import_language(text: str) -> None:
    """Import now what `answer` will need for a query."""
    import_module(f"kb.query.{'sparql' if _KEYWORD.match(text) else 'atoms'}.evaluation")


def answer(
    view: View, text: str, timeout: float | None = None, base: str | None = None, limits: Limits = NO_LIMITS
) -> Result:
    """Text that starts with a SPARQL keyword is SPARQL; any other is atoms."""
    if _KEYWORD.match(text):
        from kb.query.sparql.evaluation import evaluate

        return evaluate(view, text, timeout=timeout or None, base=base, limits=limits)
    from kb.query.atoms.evaluation import answer_atoms

    return answer_atoms(view, text, timeout, limits)
