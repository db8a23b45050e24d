"""A thing with typed fields, as programs get it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from typing import Any, Self

from kb.things.fields.moments import as_date
from kb.things.fields.table import FIELDS, Fields, FieldType
from kb.things.kinds import Kind, columns_of, kinds_named


@dataclass(frozen=True, kw_only=True, repr=False)
class Thing:
    """One product, article, recipe, event or other thing, however many syntaxes, offers and variants describe it.

    The fields are attributes, and the manual's page on things says what each holds. One that the thing lacks is
    None. A date is a `datetime` with its page's offset if the page gave a time, and otherwise a `date`.
    Two things are equal if all their fields but `fetched` are.

    Attributes:
        kinds: The kinds whose fields it has, such as `("Product",)`.
    """

    kinds: tuple[str, ...] = ()
    id: str
    key: str
    type: str | None = None
    name: str | None = None
    description: str | None = None
    url: str | None = None
    site: str | None = None
    image: str | None = None
    language: str | None = None
    fetched: datetime | None = field(default=None, compare=False)
    sources: list[str] = field(default_factory=list)
    guessed: list[str] = field(default_factory=list)
    price: float | None = None
    high_price: float | None = None
    regular_price: float | None = None
    currency: str | None = None
    availability: str | None = None
    brand: str | None = None
    sku: str | None = None
    gtin: str | None = None
    mpn: str | None = None
    isbn: str | None = None
    color: str | None = None
    category: str | None = None
    offers: list[dict[str, Any]] | None = None
    variants: list[dict[str, Any]] | None = None
    rating: float | None = None
    rating_count: int | None = None
    authors: list[str] | None = None
    published: date | None = None
    modified: date | None = None
    publisher: str | None = None
    section: str | None = None
    keywords: list[str] | None = None
    text: str | None = None
    total_minutes: float | None = None
    prep_minutes: float | None = None
    cook_minutes: float | None = None
    servings: float | None = None
    makes: str | None = None
    ingredients: list[str] | None = None
    steps: list[str] | None = None
    calories: float | None = None
    diets: list[str] | None = None
    cuisine: str | None = None
    start: date | None = None
    end: date | None = None
    status: str | None = None
    online: bool | None = None
    performers: list[str] | None = None
    organizer: str | None = None
    venue: str | None = None
    address: str | None = None
    city: str | None = None
    country: str | None = None
    latitude: float | None = None
    longitude: float | None = None
    telephone: str | None = None
    price_range: str | None = None
    employer: str | None = None
    expires: date | None = None
    employment_type: str | None = None
    remote: bool | None = None
    salary_min: float | None = None
    salary_max: float | None = None
    salary_period: str | None = None
    job_title: str | None = None
    born: date | None = None
    provider: str | None = None
    directors: list[str] | None = None
    operating_system: str | None = None
    formats: list[str] | None = None
    coverage: str | None = None

    @classmethod
    def _of(cls, kinds: tuple[Kind, ...], fields: Fields) -> Self:
        typed: Fields = {
            name: as_date(value) if FIELDS[name].type == FieldType.MOMENT else value
            for name, value in fields.items()
        }
        return cls(kinds=tuple(kind.name for kind in kinds), **typed)

    def to_dict(self) -> dict[str, Any]:
        """The fields of its kinds, as JSON can hold them: dates are ISO 8601 text, and missing values None."""
        values = ((name, getattr(self, name)) for name in columns_of(kinds_named(self.kinds)))
        return {name: value.isoformat() if isinstance(value, date) else value for name, value in values}

    def __hash__(self) -> int:
        return hash(self.id)

    def __repr__(self) -> str:
        return f"<{self.type or 'Thing'} {self.name or self.id!r}>"


make_thing = Thing._of


def wants_page_text(kinds: tuple[Kind, ...], fields: Mapping[str, Any]) -> bool:
    return "text" not in fields and any("text" in kind.fields for kind in kinds)


def with_page(kinds: tuple[Kind, ...], fields: Fields, text: str, fetched_at: float | None) -> Fields:
    """The fields, with those that the index leaves to the record. `text` is that of the page about the thing."""
    found = dict(fields)
    if text and wants_page_text(kinds, fields):
        found |= {"text": text, "guessed": [*fields["guessed"], "text"]}
    if fetched_at is not None:
        found["fetched"] = datetime.fromtimestamp(int(fetched_at), UTC).isoformat()
    return found
