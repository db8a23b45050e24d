"""The table of fields: each one's name, type, label and reader. `kb/things/kinds.py` says which kinds have it."""

from collections.abc import Callable
from enum import StrEnum
from functools import cache
from typing import Any, NamedTuple, TypeAlias

from kb.model.sites import site_of
from kb.things.fields import amounts, identity, moments, money, offers, places, products, texts
from kb.things.fields.description import Description, Value
from kb.things.kinds import Kind, columns_of

Fields: TypeAlias = dict[str, Any]
"""A thing's fields as JSON has them, without those that it lacks."""
Reader: TypeAlias = Callable[[Description], Any]


class FieldType(StrEnum):
    TEXT = "text"
    TAGS = "tags"
    """A text that may hold several values, with commas between."""
    MEMBER = "member"
    """The local name of a member of an enumeration."""
    TEXTS = "texts"
    MEMBERS = "members"
    NUMBER = "number"
    COUNT = "count"
    MINUTES = "minutes"
    MOMENT = "moment"
    TRUTH = "truth"
    OFFERS = "offers"
    VARIANTS = "variants"


class Field(NamedTuple):
    name: str
    type: FieldType
    label: str
    read: Reader
    is_indexed: bool = True
    """Whether a search can filter and sort by it."""


def _first(names: str, read: Callable[[Description, list[Value]], Any]) -> Reader:
    """A reader of the first of some properties that has a usable value."""
    wanted = tuple(names.lower().split())
    return lambda thing: thing.first(wanted, read)


def _later(thing: Description) -> None:
    """Stands for the reader of a field that is filled in once the others are known."""


def _offer(thing: Description) -> offers.Offer:
    return thing.once(products.stock).best


def _currency(thing: Description) -> str | None:
    return thing.once(money.salary).currency if thing.is_a("JobPosting") else _offer(thing).currency


def _location(thing: Description) -> places.Location:
    return thing.once(places.location)


def _description(thing: Description) -> str | None:
    """A review or a comment has only its text; an article has that in a field of its own."""
    names = ("description", "abstract", "summary", "comment", "definition")
    return thing.first(
        names if thing.is_a("Article") else (*names, "text", "reviewbody", "content"), texts.line
    )


def _status(thing: Description, values: list[Value]) -> str | None:
    return texts.member_name(values[0])


_T = FieldType
_PICTURES = "image photo img depiction thumbnailUrl thumbnail primaryImageOfPage logo"
_INGREDIENTS = "recipeIngredient ingredients supply"
_PUBLISHED = "datePublished datePosted uploadDate dateCreated issued created date"

_TABLE = (
    Field("id", _T.TEXT, "Id", lambda thing: thing.id, False),
    Field("key", _T.TEXT, "Key", _later, False),
    Field("type", _T.TEXT, "Type", lambda thing: thing.type, False),
    Field("name", _T.TEXT, "Name", texts.title, False),
    Field("description", _T.TEXT, "Description", _description, False),
    Field("url", _T.TEXT, "URL", identity.url, False),
    Field("site", _T.TEXT, "Site", lambda thing: site_of(thing.origin.url) or None, False),
    Field("image", _T.TEXT, "Image", _first(_PICTURES, texts.picture), False),
    Field("language", _T.TEXT, "Language", texts.language),
    Field("fetched", _T.MOMENT, "Fetched", _later, False),
    Field("sources", _T.TEXTS, "Sources", lambda thing: thing.sources, False),
    Field("guessed", _T.TEXTS, "Guessed", _later, False),
    # What is sold
    Field("price", _T.NUMBER, "Price", lambda thing: _offer(thing).price),
    Field("high_price", _T.NUMBER, "Highest price", lambda thing: _offer(thing).high_price),
    Field("regular_price", _T.NUMBER, "Regular price", lambda thing: _offer(thing).regular_price),
    Field("currency", _T.TEXT, "Currency", _currency),
    Field("availability", _T.MEMBER, "Availability", lambda thing: _offer(thing).availability),
    Field("brand", _T.TEXT, "Brand", _first("brand manufacturer", texts.name)),
    Field("sku", _T.TEXT, "SKU", products.sku),
    Field("gtin", _T.TEXT, "GTIN", products.gtin),
    Field("mpn", _T.TEXT, "MPN", products.mpn),
    Field("isbn", _T.TEXT, "ISBN", products.isbn),
    Field("color", _T.TAGS, "Colour", products.color),
    Field("category", _T.TAGS, "Category", _first("recipeCategory category", texts.joined_tags)),
    Field("offers", _T.OFFERS, "Offers", lambda thing: offers.as_records(thing.once(products.stock).offers), False),
    Field("variants", _T.VARIANTS, "Variants", products.variant_records, False),
    Field("rating", _T.NUMBER, "Rating", lambda thing: thing.once(amounts.rating).value),
    Field("rating_count", _T.COUNT, "Ratings", lambda thing: thing.once(amounts.rating).votes),
    # What is written
    Field("authors", _T.TEXTS, "Author", _first("author creator", texts.people)),
    Field("published", _T.MOMENT, "Published", _first(_PUBLISHED, moments.moment)),
    Field("modified", _T.MOMENT, "Modified", _first("dateModified modified", moments.moment)),
    Field("publisher", _T.TEXT, "Publisher", _first("publisher site_name", texts.name)),
    Field("section", _T.TAGS, "Section", _first("articleSection", texts.joined_tags)),
    Field("keywords", _T.TEXTS, "Keywords", _first("keywords", texts.tags), False),
    Field("text", _T.TEXT, "Text", _first("articleBody text", texts.paragraphs), False),
    # Recipes
    Field("total_minutes", _T.MINUTES, "Total time", amounts.total_minutes),
    Field("prep_minutes", _T.MINUTES, "Preparation time", _first("prepTime", amounts.minutes)),
    Field("cook_minutes", _T.MINUTES, "Cooking time", _first("cookTime performTime", amounts.minutes)),
    Field("servings", _T.NUMBER, "Servings", _first("recipeYield yield", amounts.servings)),
    Field("makes", _T.TEXT, "Makes", _first("recipeYield yield", amounts.makes), False),
    Field("ingredients", _T.TEXTS, "Ingredients", _first(_INGREDIENTS, texts.ingredients), False),
    Field("steps", _T.TEXTS, "Steps", _first("recipeInstructions step steps", texts.steps), False),
    Field("calories", _T.NUMBER, "Calories", _first("nutrition", amounts.calories)),
    Field("diets", _T.MEMBERS, "Diet", _first("suitableForDiet", texts.members)),
    Field("cuisine", _T.TAGS, "Cuisine", _first("recipeCuisine servesCuisine", texts.joined_tags)),
    # Events and places
    Field("start", _T.MOMENT, "Start", moments.start),
    Field("end", _T.MOMENT, "End", moments.end),
    Field("status", _T.MEMBER, "Status", _first("eventStatus", _status)),
    Field("online", _T.TRUTH, "Online", _first("eventAttendanceMode", places.is_online)),
    Field("performers", _T.TEXTS, "Performer", _first("performer performers", texts.names)),
    Field("organizer", _T.TEXT, "Organizer", _first("organizer", texts.name)),
    Field("venue", _T.TEXT, "Venue", lambda thing: _location(thing).venue),
    Field("address", _T.TEXT, "Address", lambda thing: _location(thing).address),
    Field("city", _T.TEXT, "City", lambda thing: _location(thing).city),
    Field("country", _T.TEXT, "Country", lambda thing: _location(thing).country),
    Field("latitude", _T.NUMBER, "Latitude", lambda thing: _location(thing).latitude),
    Field("longitude", _T.NUMBER, "Longitude", lambda thing: _location(thing).longitude),
    Field("telephone", _T.TEXT, "Telephone", _first("telephone", places.telephone)),
    Field("price_range", _T.TEXT, "Prices", _first("priceRange", texts.name)),
    # Jobs and people
    Field("employer", _T.TEXT, "Employer", _first("hiringOrganization worksFor affiliation", texts.name)),
    Field("expires", _T.MOMENT, "Expires", _first("validThrough", moments.moment)),
    Field("employment_type", _T.TAGS, "Terms", _first("employmentType", texts.employment_type)),
    Field("remote", _T.TRUTH, "Remote", _first("jobLocationType", places.is_remote)),
    Field("salary_min", _T.NUMBER, "Least salary", lambda thing: thing.once(money.salary).least),
    Field("salary_max", _T.NUMBER, "Highest salary", lambda thing: thing.once(money.salary).most),
    Field("salary_period", _T.TEXT, "Salary period", lambda thing: thing.once(money.salary).period),
    Field("job_title", _T.TEXT, "Job", _first("jobTitle", texts.name)),
    Field("born", _T.MOMENT, "Born", _first("birthDate", moments.moment)),
    # Other works
    Field("provider", _T.TEXT, "Provider", _first("provider author", texts.name)),
    Field("directors", _T.TEXTS, "Director", _first("director directors", texts.names)),
    Field("operating_system", _T.TAGS, "Runs on", _first("operatingSystem", texts.joined_tags)),
    Field("formats", _T.TEXTS, "Format", texts.formats),
    Field("coverage", _T.TEXT, "Covers", _first("temporalCoverage spatialCoverage", texts.name)),
)  # fmt: skip
FIELDS = {field.name: field for field in _TABLE}


@cache
def _readers(kinds: tuple[Kind, ...]) -> list[tuple[str, Reader]]:
    return [(name, FIELDS[name].read) for name in columns_of(kinds)]


def read_fields(thing: Description) -> Fields:
    """All but `fetched`, and a `text` that only its page has: `kb.things.model.with_page` adds those."""
    fields = {name: value for name, read in _readers(thing.kinds) if (value := read(thing)) not in (None, [])}
    return fields | {"key": identity.key(thing, fields), "guessed": thing.guessed}
