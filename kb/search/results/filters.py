"""The filters of one path as a condition: from the index if it holds the path, and else from the views."""

from collections.abc import Sequence
from functools import partial

from kb.model.codes import as_gtin
from kb.model.errors import QueryError
from kb.model.terms import term_id
from kb.search.field_paths import FieldPath, field_of, kinds_with
from kb.search.query import LOOSE_OPERATORS, Filter
from kb.search.results.keywords import MAX_KEYWORDS, OWN
from kb.search.results.money import Amounts
from kb.search.results.value_tests import ValueTest, tests_of
from kb.search.searcher import Searcher
from kb.text.conditions import (
    EVERYTHING,
    Between,
    Condition,
    InColumn,
    Matching,
    Not,
    Saying,
    Tagged,
    WithId,
    all_of,
    any_of,
)
from kb.text.words import keywords, tokens
from kb.things.values import BUCKET_MARK, IRI_MARK
from kb.things.vocabulary import KEY_LENGTH, Paths

_MOST_KEYS = 50_000


def condition_of(searcher: Searcher, paths: Paths, filters: Sequence[Filter]) -> Condition:
    """Among alternatives, a path of properties counts only for the things whose kinds lack the fields."""
    require_indexed(paths)
    if loose := [item for item in filters if item.operator in LOOSE_OPERATORS]:
        strict = [item for item in filters if item not in loose]
        return all_of(
            *(_loosely(searcher, paths, item) for item in loose),
            condition_of(searcher, paths, strict) if strict else EVERYTHING,
        )
    others = tuple(path for path in paths if not field_of(path))
    found = [_of_field(searcher, path, filters) for path in filter(None, map(field_of, paths))]
    if others:
        tests = tests_of(filters)
        each = (
            searcher.remember((others, test), partial(_condition, searcher, others, test)) for test in tests
        )
        found.append(all_of(*each, without_fields(paths)))
    return any_of(*found)


def _loosely(searcher: Searcher, paths: Paths, item: Filter) -> Condition:
    """Most pages leave an optional property out, so a thing's words may stand in for its value."""
    stated = condition_of(searcher, paths, [item._replace(operator="with")])
    # A page's title will not do for a name: it often ends with that of its site.
    texts = OWN if item.operator == "about" else OWN[:1]
    words = [Matching(keyword, texts) for keyword in keywords(item.value)[:MAX_KEYWORDS]]
    return any_of(stated, all_of(*words)) if words else stated


def require_indexed(paths: Paths) -> None:
    for found in filter(None, map(field_of, paths)):
        if not found.field.is_indexed:
            raise QueryError(
                f"A search can show the field {found.field.name}, but cannot filter or sort by it."
            )


def without_fields(paths: Paths) -> Condition:
    """The things of the kinds that have none of the fields among some paths."""
    kinds = kinds_with(found.field.name for found in map(field_of, paths) if found)
    return Not(InColumn("kinds", kinds)) if kinds else EVERYTHING


def _of_field(searcher: Searcher, path: FieldPath, filters: Sequence[Filter]) -> Condition:
    if path.field.name == "gtin":
        filters = [item._replace(value=as_gtin(item.value) or item.value) for item in filters]
    return all_of(*(_field_test(searcher, path, test) for test in tests_of(filters)))


def _field_test(searcher: Searcher, path: FieldPath, test: ValueTest) -> Condition:
    if path.currency:
        amounts = Amounts(searcher, path)
        return any_of(*(amounts.within(least, most) for kind, least, most in test.spans if kind == "n"))
    found = _from_index(searcher, [path.key], test._replace(things=()))
    if found is None:
        # It has too many values to look through them for pieces of words.
        found = all_of(*(Saying(path.key, (tuple(tokens(piece)),)) for piece in test.pieces if tokens(piece)))
    return all_of(InColumn("paths", (f"{path.key}:text",)), Not(found)) if test.negated else found


def _condition(searcher: Searcher, paths: Paths, test: ValueTest) -> Condition:
    keys = searcher.keys(paths)
    found = None if keys is None else _from_index(searcher, keys, test)
    if found is None:
        from kb.search.results.columns import passing

        return WithId("id", passing(searcher, paths, test))
    if not test.negated:
        return found
    # A recipe that lists no ingredients is not known to be without any.
    names = searcher.tally(EVERYTHING, "paths", 2000).counts
    described = tuple(name for name in names if name.startswith(tuple(keys or ())))
    return all_of(InColumn("paths", described) if described else EVERYTHING, Not(found))


def _from_index(searcher: Searcher, keys: list[str], test: ValueTest) -> Condition | None:
    if any(term.startswith("_:") for term in test.things):
        return None
    ids = set(map(term_id, test.things))
    if ids:  # The index knows a thing with several names under one of them.
        ids.update(searcher.reader.ids(WithId("members", tuple(ids)), len(ids)))
    found: list[Condition] = [Tagged(tuple(f"{key}{id}" for key in keys for id in ids))] if ids else []
    for key in keys:
        chosen = list(test.keys)
        if test.pieces:
            tally = searcher.tally(EVERYTHING, key, _MOST_KEYS)
            if tally.others or searcher.open_paths is None or f"long:{key}" in searcher.open_paths:
                return None
            labels = ((name, name.partition(IRI_MARK)[0]) for name in tally.counts if name[0] != BUCKET_MARK)
            chosen += [name for name, label in labels if all(piece in label for piece in test.pieces)]
        if test.phrases and len(key) > KEY_LENGTH:
            return None
        found += [InColumn(key, tuple(chosen))] if chosen else []
        found += [Saying(key, test.phrases)] if test.phrases else []
        found += [Between(kind + key, least, most) for kind, least, most in test.spans]
    return any_of(*found)
