"""The fields that an aggregate can take and be grouped by."""

from kb.model.errors import QueryError, did_you_mean
from kb.search.field_paths import PREFIX, SEARCH_FIELDS, FieldPath, SearchVocabulary, field_of
from kb.search.query import Aggregate
from kb.things.fields.table import FieldType

PERIODS = {"year": len("2026"), "month": len("2026-01")}
"""Groups by the local date on which a thing starts or was published, with the length of their names."""
_AMOUNTS = (FieldType.NUMBER, FieldType.COUNT, FieldType.MINUTES)
_NAMES = (
    FieldType.TEXT,
    FieldType.TEXTS,
    FieldType.TAGS,
    FieldType.MEMBER,
    FieldType.MEMBERS,
    FieldType.TRUTH,
)
_GROUPS = {
    name: field.label.lower()
    for name, field in SEARCH_FIELDS.items()
    if field.type in _NAMES and (field.is_indexed or name in ("site", "type"))
} | {name: name for name in PERIODS}
_TITLES = {"sum": "Sum of {}", "average": "Average {}", "min": "Lowest {}", "max": "Highest {}"}


def measured_field(vocabulary: SearchVocabulary, asked: Aggregate) -> FieldPath | None:
    """None for a count."""
    if asked.function == "count":
        return None
    found = field_of(vocabulary.paths(PREFIX + asked.of.removeprefix(PREFIX))[0]) if asked.of else None
    if not found or found.field.type not in _AMOUNTS or not found.field.is_indexed:
        raise QueryError(f"The {asked.function} must be of a field that is a number, as in of=price.")
    return found


def group_name(asked: Aggregate) -> str:
    name = asked.by.removeprefix(PREFIX)
    if name and name not in _GROUPS:
        raise QueryError(f"Things cannot be grouped by {name}.{did_you_mean(name, _GROUPS)}")
    return name


def group_label(asked: Aggregate) -> str:
    return _GROUPS.get(group_name(asked), "")


def title_of(vocabulary: SearchVocabulary, asked: Aggregate) -> str:
    path, group = measured_field(vocabulary, asked), group_label(asked)
    title = _TITLES[asked.function].format(path.field.label.lower()) if path else "Count"
    return f"{title} by {group}" if group else title
