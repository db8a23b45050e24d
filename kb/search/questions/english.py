"""The English that questions are asked in. Properties and classes go by their local names, in lower case."""

import re

from kb.things.fields.offers import IN_STOCK, NOT_FOR_SALE


def _phrases(text: str) -> list[str]:
    return [" ".join(item.split()) for item in text.split(",")]


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.lower().split())


OPENINGS = _phrases(
    """please, can you, could you, show me, show, find me, find, give me, get me, list, search for, look for,
    looking for, i want, i need, i would like, i'd like, i am, i'm, what can i make, what can i cook,
    what can i bake, what can i do, what can i buy, what should i cook, what to make, what to cook, what are,
    what is, what's, which, are there any, are there, is there, do you have, how to make, how do i make,
    something, anything, some, all, any, the, a, an"""
)
"""What a question may begin with, any number of times, without asking for anything."""
JOINING = frozenset(
    _names(
        """that which is are was were has have having take takes taking ready done made make cooked written
        published posted happening held located based sold going can i be been but and please only"""
    )
)
"""Words that only lead from one part of a question to the next."""

COMPARISONS = {
    **dict.fromkeys(
        _phrases(
            """under, below, less than, fewer than, lower than, cheaper than, shorter than, quicker than,
            faster than, at most, up to, no more than, not more than, no longer than, within, max, maximum, <, <="""
        ),
        "max",
    ),
    **dict.fromkeys(
        _phrases(
            """over, above, more than, greater than, higher than, longer than, better than, at least,
            no less than, no fewer than, minimum, >, >="""
        ),
        "min",
    ),
}
TRAILING_COMPARISONS = {
    **dict.fromkeys(
        _phrases("or less, or fewer, or under, or below, and under, and below, at most, max"), "max"
    ),
    **dict.fromkeys(
        _phrases("or more, or higher, or better, or above, or over, and up, and above, and over, plus"), "min"
    ),
}
DATE_WORDS = {
    **dict.fromkeys(("in", "from", "during", "on", "of"), "during"),
    **{word: word for word in ("before", "after", "since", "until")},
    "till": "until",
}

MONEY, RATING, VOTES = "money", "rating", "votes"
AMOUNT_WORDS = {
    **dict.fromkeys(_names("star stars"), RATING),
    **dict.fromkeys(_names("review reviews rating ratings vote votes"), VOTES),
    **dict.fromkeys(_names("bucks quid pound pounds"), MONEY),
}
"""Units of amounts, beside those of `units` and `kb.model.parsing`."""
TOPICS = {
    **dict.fromkeys(_phrases("price, priced, cost, costs, costing, salary, paying, pays"), MONEY),
    **dict.fromkeys(_phrases("rated, rating"), RATING),
    **dict.fromkeys(_phrases("serve, serves, serving, feed, feeds, feeding, yield, yields"), "servings"),
}
"""Words that say what the amount after them is."""
DOLLARS = ("USD", "CAD", "AUD", "NZD", "SGD", "HKD")

SHARED_SIGNS = {
    "$": DOLLARS,
    "dollar": DOLLARS,
    "¥": ("JPY", "CNY"),
    "kr": ("SEK", "NOK", "DKK", "ISK"),
    "rs": ("INR", "PKR", "LKR", "NPR"),
}
"""Signs that several currencies have. A question means the first of them that its things are priced in."""
CURRENCY_CODES = _names(
    """aed ars aud bgn brl cad chf clp cny czk dkk hkd huf idr ils inr isk jpy krw mxn myr nok nzd pkr pln ron sar
    sek sgd thb uah zar"""
)
"""Those that are no English word, and so may be typed in lower case."""
POUNDS = _names("quid pound pounds")
PERIODS = {
    phrase: period
    for period, others in (
        ("hour", "hourly, an hour, /hr"),
        ("day", "daily"),
        ("week", "weekly"),
        ("month", "monthly"),
        ("year", "yearly, annually, per annum"),
    )
    for phrase in _phrases(f"a {period}, per {period}, /{period}, {others}")
}
"""What may follow a salary."""
STOCK = {
    **dict.fromkeys(_phrases("in stock, available now"), IN_STOCK),
    **dict.fromkeys(_phrases("out of stock, sold out, not in stock"), NOT_FOR_SALE),
}
"""The values of `availability` that each phrase asks for."""

FIELD_MEASURES = {
    MONEY: _names("price salary"),
    RATING: ("rating",),
    VOTES: ("rating_count",),
    "duration": ("total_minutes",),
    "energy": ("calories",),
    "servings": ("servings",),
    "date": _names("start published"),
}
"""The fields that each kind of amount means."""
PROPERTY_FIELDS = {
    name: field
    for field, names in {
        "price": "price lowPrice",
        "salary": "baseSalary",
        "rating": "ratingValue",
        "rating_count": "ratingCount reviewCount",
        "total_minutes": "totalTime",
        "prep_minutes": "prepTime",
        "cook_minutes": "cookTime",
        "calories": "calories",
        "servings": "recipeYield",
        "published": "datePublished datePosted",
        "modified": "dateModified",
        "start": "startDate",
        "end": "endDate",
    }.items()
    for name in _names(names)
}
"""The field that is meant when a question names one of these properties."""
TELLING_FIELDS = _names(
    """authors brand cuisine category diets performers directors employer employment_type organizer publisher
    section city"""
)
"""The fields whose values a question may name with no other word, as in `Italian recipes`."""
MEASURES = {
    MONEY: _names("price lowPrice baseSalary salary cost"),
    RATING: _names("ratingValue rating"),
    VOTES: _names("ratingCount reviewCount"),
    "duration": _names("totalTime duration timeRequired cookTime prepTime"),
    "energy": _names("calories"),
    "servings": _names("recipeYield yield"),
    "mass": _names("weight"),
    "date": _names("startDate datePublished datePosted uploadDate releaseDate dateCreated dateModified"),
}
"""The properties that each kind of amount usually means on things that lack those fields, the likeliest first."""
WRAPPERS = _names("value minValue amount")
"""Properties that only hold the amount of the one before them."""
CHEAP = _phrases("cheap, inexpensive, affordable, low price, low priced, low cost")
"""No one price is cheap for all things, so these only put the cheapest first."""
VAGUE_BOUNDS = {
    phrase: (operator, amount, subject)
    for phrases, operator, amount, subject in (
        ("quick, speedy", "max", "30 minutes", ""),
        ("low calorie, low calories, low cal, low in calories", "max", "400 calories", ""),
        ("high protein, high in protein, protein rich", "min", "20 g", "protein"),
        ("high fibre, high fiber, high in fibre, high in fiber", "min", "6 g", "fiber"),
        ("low fat, low in fat", "max", "10 g", "fat"),
        ("low carb, low carbs, low in carbs", "max", "20 g", "carb"),
        ("low sugar, low in sugar", "max", "5 g", "sugar"),
    )
    for phrase in _phrases(phrases)
}
"""The bound that each phrase is taken for, with the name of its property if the unit does not tell."""
SORTS = {
    phrase: (measure, descending)
    for phrases, measure, descending in (
        ("cheapest, least expensive, lowest price, lowest priced", MONEY, False),
        (", ".join(CHEAP), MONEY, False),
        ("most expensive, priciest, dearest, highest price, best paid, highest paying", MONEY, True),
        ("best rated, top rated, highest rated, best reviewed, highly rated", RATING, True),
        ("worst rated, lowest rated", RATING, False),
        ("most reviewed, most rated, most popular", VOTES, True),
        ("newest, latest, most recent", "date", True),
        ("oldest, earliest, soonest", "date", False),
        ("quickest, fastest, shortest", "duration", False),
        ("longest, slowest", "duration", True),
        ("lowest calorie, fewest calories", "energy", False),
    )
    for phrase in _phrases(phrases)
}

_INGREDIENTS = _names(
    "recipeIngredient ingredients supply material amenityFeature featureList performer actor"
)
_PLACES = _names(
    "location jobLocation address areaServed contentLocation spatialCoverage homeLocation workLocation"
)
_MAKERS = _names(
    """authors author creator performers performer brand manufacturer byArtist directors director organizer employer
    hiringOrganization publisher"""
)
PREPOSITIONS = {
    "with": _INGREDIENTS,
    "without": _INGREDIENTS,
    "by": _MAKERS,
    "in": _PLACES,
    "near": _PLACES,
    "at": (*_PLACES, *_names("hiringOrganization worksFor")),
    "from": _names(
        "publisher site_name brand manufacturer cuisine recipeCuisine countryOfOrigin authors author"
    ),
    "about": _names("about keywords articleSection mentions"),
    "of": (),
    "for": (),
}
"""The properties that each usually means, the likeliest first."""
SAME_PREPOSITION = {
    "no": "without",
    "excluding": "without",
    "except": "without",
    "containing": "with",
    "using": "with",
    "featuring": "with",
    "around": "near",
    "regarding": "about",
}
RANGES = {"by": "agent", "in": "place", "near": "place", "at": "place"}
"""The range that makes any other property fit a preposition."""


def _meanings(phrases: dict[str, str]) -> dict[str, str]:
    return {phrase: meaning for meaning, text in phrases.items() for phrase in _phrases(text)}


FUNCTION_WORDS = _meanings(
    {
        "average": "average, mean, avg",
        "sum": "total, sum of, sum of the, sum of all, combined",
        "min": "lowest, minimum, min",
        "max": "highest, maximum, max",
    }
)
AMOUNT_FIELDS = _meanings(
    {
        "price": "price, prices, cost, costs",
        "salary": "salary, salaries, pay",
        "rating": "rating, ratings",
        "rating_count": "number of ratings, number of reviews, reviews",
        "total_minutes": "time, total time, duration",
        "prep_minutes": "prep time, preparation time",
        "cook_minutes": "cook time, cooking time",
        "calories": "calories, number of calories, calorie count",
        "servings": "servings, number of servings",
    }
)
"""The fields that a question can ask the sum, the average or an extreme of."""
GROUP_WORDS = _meanings(
    {
        "authors": "author, authors, writer, writers, journalist, journalists",
        "brand": "brand, brands, manufacturer, manufacturers",
        "publisher": "publisher, publishers, newspaper, newspapers",
        "site": "site, sites, website, websites, shop, shops",
        "type": "type, types, kind, kinds",
        "category": "category, categories",
        "color": "colour, colours, color, colors",
        "currency": "currency, currencies",
        "availability": "availability",
        "city": "city, cities",
        "country": "country, countries",
        "employer": "employer, employers, company, companies",
        "organizer": "organizer, organizers, organiser, organisers",
        **{f"{name}s": f"{name}, {name}s" for name in _names("diet performer director")},
        **{name: f"{name}, {name}s" for name in _names("cuisine language section venue year month")},
    }
)
COUNT_FILLERS = _phrases(
    "are there, is there, were there, do you have, do we have, in total, in all, altogether, exist"
)
COUNT_VERBS = _meanings(
    {
        "with": "have, contain, use, include, need, call for, are made with",
        "without": "have no, contain no, do not have, don't have, do not contain, don't contain",
        "about": "mention, discuss, cover, talk about",
    }
)
"""The preposition that each verb stands for in `how many recipes contain eggs`."""
COUNTED_UNITS = _names("minutes hours days grams cups carbs ingredients steps stars")
CONTAINING = _names("in do does should to for per go")
"""After `how many eggs`, these show that the eggs are part of something else."""
EVERYTHING_WORDS = _names("things results items")
CURRENCY_NAMES = _meanings(
    {"USD": "usd, dollars", "EUR": "eur, euro, euros", "GBP": "gbp, pounds, sterling", "JPY": "yen"}
)

NEWS = _phrases("news, news story, news article")
NOT_NEWS = _names("Recipe Product ScholarlyArticle TechArticle")
"""Many news sites mark their stories as plain articles. So news is every article that is not also one of these."""
WORKS_OF = re.compile(
    r"(?:(?:what|which) )?(?P<works>.+? )??(?:did|does|do|has|have) (?!(?:i|we|you) )(?P<maker>.+?) "
    r"(?:(?P<from>publish|published|post|posted)|(?P<by>write|written))\b"
    r"(?! (?:publish|post|writ))(?P<rest>.*)",
    re.IGNORECASE,
)
"""A question for the works that are `from` or `by` someone."""

SYNONYMS = {
    "jobposting": _phrases("job, vacancy"),
    "newsarticle": NEWS,
    "article": NEWS,
    "blogposting": _phrases("blog post, post"),
    "videoobject": _phrases("video"),
    "softwareapplication": _phrases("app"),
    "musicevent": _phrases("concert, gig"),
    "movie": _phrases("film"),
    "organization": _phrases("organisation, company"),
    "localbusiness": _phrases("business"),
    "recipe": _phrases("dish, meal"),
    "carbohydratecontent": _phrases("carb"),
    "fibercontent": _phrases("fibre"),
    "preptime": _phrases("prep, preparation time"),
    "cooktime": _phrases("cooking time"),
    "recipecuisine": _phrases("cuisine"),
    "recipeingredient": _phrases("ingredient"),
}
