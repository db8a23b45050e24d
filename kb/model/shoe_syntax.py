"""What SHOE's keys and variables mean before any ontology is known (dissertation 4.2.3 and 4.2.4)."""

import re
from collections import defaultdict
from urllib.parse import urljoin

from kb.model.shoe import Argument, Category, Comparison, Inference, Relation

KEY_NAMESPACE = "urn:shoe:key:"

_ABSOLUTE = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")
_RELATIVE = re.compile(r"[/#]|\.(?:x?html?|xml)(?:\?|$)", re.IGNORECASE)
_SURELY_URL = re.compile(
    r"(?:[A-Za-z][A-Za-z0-9+.-]*://|mailto:|urn:|#(?=[^\W\d]))\S+|\.{0,2}/\S*|[^\s#?]+\.x?html?(?:[#?]\S*)?",
    re.IGNORECASE,
)
_STRAY_PERCENT = re.compile(r"%(?![0-9A-Fa-f]{2})")
_SPACE = re.compile(r"\s")


def is_me(key: str) -> bool:
    return key.lower() == "me"


def is_key(key: str) -> bool:
    return bool(key) and not _SPACE.search(key)


def looks_like_url(value: str) -> bool:
    """Whether a value of unknown type is best taken for an instance: `and/or` is not."""
    return bool(_SURELY_URL.fullmatch(value))


def absolute_url(url: str, base: str) -> str:
    """`url` as it is if it is absolute, or too malformed to resolve."""
    if _ABSOLUTE.match(url):
        return url
    try:
        resolved = urljoin(base, url)
    except ValueError:
        return url
    return resolved + "#" if url.endswith("#") and not resolved.endswith("#") else resolved


def key_iri(key: str, base: str) -> str:
    """A relative URL resolves against its page. A plain word is the same instance on every page."""
    if _RELATIVE.search(key):
        key = absolute_url(key, base)
    if not _ABSOLUTE.match(key):
        key = KEY_NAMESPACE + key
    return _STRAY_PERCENT.sub("%25", key) if "%" in key else key


def arguments_of(clause: Category | Relation | Comparison) -> list[Argument]:
    if isinstance(clause, Category):
        return [Argument(1, clause.subject, clause.variable)]
    return clause.arguments


def limited_variables(inference: Inference) -> dict[str, str]:
    """Each limited variable, with the variable of a category or relation condition that gives its value."""
    limited: dict[str, str] = {}
    equals = defaultdict(list)
    for clause in inference.conditions:
        names = [argument.value for argument in arguments_of(clause) if argument.variable]
        if not isinstance(clause, Comparison):
            limited.update(zip(names, names, strict=True))
        elif clause.operator == "equal" and len(names) == 2:
            equals[names[0]].append(names[1])
            equals[names[1]].append(names[0])
    waiting = list(limited)
    while waiting:
        name = waiting.pop()
        for other in equals[name]:
            if other not in limited:
                limited[other] = limited[name]
                waiting.append(other)
    return limited


def why_unsafe(inference: Inference) -> str:
    """Empty if every variable of the rule is limited."""
    limited = limited_variables(inference)
    for clause in (*inference.conditions, *inference.conclusions):
        for argument in arguments_of(clause):
            if argument.variable and argument.value not in limited:
                return (
                    f"the variable {argument.value!r} is in no CATEGORY or RELATION of INF-IF, "
                    "and is not equal to a variable that is"
                )
    return ""
