"""The kinds of thing, each with its fields and the ones that its cards and facets show.

`kb/things/fields/table.py` declares the fields. A thing of any other class has the common ones only.
"""

from collections.abc import Iterable
from typing import NamedTuple

FIRST_FIELDS = ("id", "key", "type", "name")
LAST_FIELDS = ("description", "url", "site", "image", "language", "fetched", "sources", "guessed")


class Kind(NamedTuple):
    """A class of schema.org, with all that is below it."""

    name: str
    fields: tuple[str, ...]
    facets: tuple[str, ...]
    """What people narrow a search of it by. They can also sort by the amounts and dates among these."""


def _kind(name: str, fields: str, facets: str) -> Kind:
    return Kind(name, tuple(fields.split()), tuple(facets.split()))


_ADDRESS = "address city country latitude longitude"
_PRICE = "price currency availability"
_RATING = "rating rating_count"

KINDS = (
    _kind(
        "Recipe",
        f"""authors published total_minutes prep_minutes cook_minutes servings makes ingredients steps calories
        diets cuisine category keywords {_RATING}""",
        "total_minutes rating category cuisine diets calories authors published",
    ),
    _kind(
        "Product",
        f"""price high_price regular_price currency availability brand sku gtin mpn category color {_RATING}
        offers variants""",
        "price availability brand rating category color currency",
    ),
    _kind(
        "Event",
        f"start end status venue {_ADDRESS} online {_PRICE} performers organizer",
        "start city venue price performers status",
    ),
    _kind(
        "Article",
        "authors published modified publisher section keywords text",
        "published authors publisher language section",
    ),
    _kind(
        "JobPosting",
        f"""employer published expires employment_type remote {_ADDRESS} salary_min salary_max currency
        salary_period""",
        "salary published employer city employment_type remote",
    ),
    _kind(
        "Dataset",
        "authors published modified publisher formats coverage keywords",
        "published publisher formats",
    ),
    _kind("Course", f"provider {_PRICE} {_RATING}", "provider price rating language"),
    _kind(
        "Book",
        f"authors published publisher isbn {_PRICE} {_RATING}",
        "authors published price rating publisher language",
    ),
    _kind(
        "Movie", f"directors published total_minutes {_RATING}", "published rating directors total_minutes"
    ),
    _kind(
        "SoftwareApplication", f"authors operating_system {_PRICE} {_RATING}", "price rating operating_system"
    ),
    _kind("VideoObject", "authors published total_minutes", "published total_minutes authors"),
    _kind("Person", "job_title employer born address city country telephone", "job_title employer city"),
    _kind(
        "Organization", f"{_ADDRESS} telephone {_RATING} cuisine price_range", "city country rating cuisine"
    ),
    _kind("Place", f"{_ADDRESS} telephone {_RATING}", "city country rating"),
)
"""In the order in which people look for them. A thing of several kinds has the fields of all."""


def columns_of(kinds: Iterable[Kind]) -> tuple[str, ...]:
    """The fields of a table that holds things of some kinds."""
    return tuple(
        dict.fromkeys((*FIRST_FIELDS, *(name for kind in kinds for name in kind.fields), *LAST_FIELDS))
    )


def kinds_named(names: Iterable[str]) -> tuple[Kind, ...]:
    wanted = set(names)
    return tuple(kind for kind in KINDS if kind.name in wanted)
