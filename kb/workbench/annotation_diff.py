"""How the annotations of a term differ between two versions: labels, translations, synonyms, deprecation."""

from collections import defaultdict
from collections.abc import Mapping

from kb.model.namespaces import OWL, RDFS
from kb.model.terms import Term, is_literal, split_literal
from kb.workbench.loaded_ontology import LoadedOntology

_TOLD_ELSEWHERE = frozenset(
    map(OWL, ("deprecated", "versionInfo", "versionIRI", "priorVersion", "backwardCompatibleWith"))
)
_WORDS = {RDFS("label"): "label", RDFS("comment"): "description", OWL("imports"): "import"}


def annotation_changes(
    old: LoadedOntology, new: LoadedOntology, before: Term, after: Term, kept: Mapping[Term, Term]
) -> list[str]:
    """A phrase for each difference. `kept` gives the new version's term for each of the old one's."""
    changes = []
    if _is_deprecated(old, before) != _is_deprecated(new, after):
        changes.append("now deprecated" if _is_deprecated(new, after) else "no longer deprecated")
    ours, theirs = _values(old, before, kept), _values(new, after, {})
    for link, language in sorted({*ours, *theirs}):
        one, other = ours[link, language], theirs[link, language]
        gone = sorted(one[value] for value in one.keys() - other.keys())
        fresh = sorted(other[value] for value in other.keys() - one.keys())
        what = _WORDS.get(link) or (new if other else old).name(link).strip("'")
        what += f" ({language})" if language else ""
        if len(gone) == len(fresh) == 1:
            changes.append(f"{what} {gone[0]} became {fresh[0]}")
        else:
            changes += [f"{what} {text} removed" for text in gone]
            changes += [f"{what} {text} added" for text in fresh]
    return changes


def _is_deprecated(loaded: LoadedOntology, term: Term) -> bool:
    definition = loaded.ontology.definitions.get(term)
    flag = loaded.own.text(term, OWL("deprecated"))
    return flag.lower() in ("true", "1") or bool(definition and definition.deprecated)


def _values(
    loaded: LoadedOntology, term: Term, kept: Mapping[Term, Term]
) -> dict[tuple[Term, str], dict[str, str]]:
    """By property and language, each value as it is compared and as it is shown. Line breaks do not count."""
    found: dict[tuple[Term, str], dict[str, str]] = defaultdict(dict)
    for stated, value in loaded.own.annotations.get(term, ()):
        link = kept.get(stated, stated)
        if link in _TOLD_ELSEWHERE:
            continue
        if is_literal(value):
            text, _, language = split_literal(value)
            shown = repr(" ".join(text.split()))
            found[link, language.lower()][shown] = shown
        else:
            found[link, ""][kept.get(value, value)] = loaded.name(value)
    return found
