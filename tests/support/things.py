"""Markup for things, in few words."""

import shoetree
from tests.support.searching import html_page

SITE = "https://shop.example/"


def offer(price, currency="USD", availability=None, **more):
    stated = {"price": price, "priceCurrency": currency, "availability": availability} | more
    return {"@type": "Offer"} | {name: value for name, value in stated.items() if value is not None}


def product(name, *offers, **more):
    return {"@type": "Product", "name": name, "offers": list(offers), **more}


def rated(value, best=None, count=10):
    scale = {"bestRating": best} if best else {}
    return {
        "aggregateRating": {"@type": "AggregateRating", "ratingValue": value, "ratingCount": count, **scale}
    }


def job(title, value, period=None, currency="USD"):
    amount = (value if isinstance(value, dict) else {"value": value}) | (
        {"unitText": period} if period else {}
    )
    return {"@type": "JobPosting", "title": title, "baseSalary": {"currency": currency, "value": amount}}


def page_of(*items, title=None, **parts):
    """A page that is titled after its first item."""
    named = items and (items[0].get("headline") or items[0].get("name") or items[0].get("title"))
    return html_page(title or named or "Page", *items, **parts)


def extracted(*items, **parts):
    return shoetree.extract(page_of(*items, **parts), SITE + "page")
