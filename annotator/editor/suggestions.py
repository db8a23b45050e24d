"""Values in a page that may be worth a claim. None becomes one until the user accepts it."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from annotator.editing.claims import claim_id
from annotator.editor.mentions import DATE, MOST_TEXT, PRICE
from annotator.editor.pickers import TextSelection, fitting_properties, property_choice
from annotator.editor.session import Session
from annotator.editor.times import read_moment
from annotator.editor.values import EMAIL
from kb.model.terms import Term, iri, local_name, plain
from kb.model.values import value_of
from markup.repairs.values import read_date, read_number

MOST_OF_A_KIND = 8

_META = {
    "description": ("description", "og:description", "dc.description", "twitter:description"),
    "author": ("author", "dc.creator", "article:author"),
    "keywords": ("keywords", "dc.subject"),
    "datePublished": ("article:published_time", "date", "dc.date"),
    "dateModified": ("article:modified_time",),
    "image": ("og:image", "twitter:image"),
}


class Found(NamedTuple):
    reason: str
    selection: TextSelection
    property: str = ""
    """The local name of the property that it most likely is a value of."""
    value: Term = ""
    """The date or number that it is, if it is one."""


def suggest(session: Session, subject: Term) -> list[dict[str, Any]]:
    """Each has a `choice` if one property clearly fits it. Those claimed or dismissed are left out."""
    vocabulary = session.vocabulary
    claimed = {
        text.lower()
        for claim in session.claims.values()
        if claim.editable
        for term in claim.atom.arguments
        for text in (plain(term), session.label(term), value_of(term).canonical)
    }
    fitting = fitting_properties(vocabulary, session.classes_of(subject), session.draft.ontologies)
    by_name = {
        local_name(item.term).removesuffix("Address"): item for item, place in reversed(fitting) if not place
    }
    suggestions: dict[str, dict[str, Any]] = {}
    counts: dict[str, int] = {}
    for found in (*_meta_tags(session), *_known_things(session), *_values(session)):
        text, link, _ = found.selection
        name = claim_id(link or text)
        is_claimed = not claimed.isdisjoint(
            each.lower() for each in (link or text, found.value and value_of(found.value).canonical)
        )
        if is_claimed or name in session.draft.dismissed or name in suggestions or iri(link) == subject:
            continue
        counts[found.reason] = counts.get(found.reason, 0) + 1
        if counts[found.reason] <= MOST_OF_A_KIND:
            item = by_name.get(found.property)
            choice = item and property_choice(session, item, 0, found.selection, subject)
            choice = choice if choice and not choice["problem"] and len(choice["arguments"]) == 2 else None
            suggestions[name] = {
                "id": name,
                "reason": found.reason,
                "text": text,
                "link": link,
                "choice": choice,
            }
    return sorted(suggestions.values(), key=lambda suggestion: not suggestion["choice"])


def _meta_tags(session: Session) -> Iterator[Found]:
    parsed = session.page.parsed
    contents = {
        (tag.attrs.get("name") or tag.attrs.get("property") or "").lower(): " ".join(content.split())
        for tag in parsed.tree.tags("meta")
        if (content := tag.attrs.get("content") or "").strip()
    }
    for name, keys in _META.items():
        for key in [key for key in keys if key in contents][:1]:
            text = contents[key]
            link = parsed.absolute(text) if name == "image" else ""
            date = read_date(text) if name.startswith("date") else None
            yield Found(f"The page's {key} tag", TextSelection(text, link), name, date or "")


def _known_things(session: Session) -> Iterator[Found]:
    document, parsed = session.page.document, session.page.parsed
    links = set(parsed.link_texts)
    links.update(url.rstrip(".,;)") for url in re.findall(r"https?://\S+", document.text))
    for thing in session.known.with_keys([iri(link) for link in links if link]):
        yield Found("Known to the store, and linked here", TextSelection(thing.name, plain(thing.term)))
    for thing in session.known.named_in(document.text):
        # A single word counts only as it is spelt, so that `Reading` the town is not found in `reading`.
        if " " in thing.name or thing.name in document.text:
            yield Found("Known to the store, and named here", TextSelection(thing.name, plain(thing.term)))


def _values(session: Session) -> Iterator[Found]:
    text, tree = session.page.document.text[:MOST_TEXT], session.page.parsed.tree
    addresses = [
        address for tag in tree.tags("a") if (address := tag.attrs.get("href") or "").startswith("mailto:")
    ]
    for address in EMAIL.findall(" ".join([text, *addresses])):
        yield Found("An e-mail address", TextSelection(address), "email")
    for price in PRICE.findall(session.page.parsed.shown[:MOST_TEXT]):
        if number := read_number(price):
            yield Found("A price", TextSelection(price), "price", number)
    for written in (*(tag.attrs.get("datetime") or "" for tag in tree.tags("time")), *DATE.findall(text)):
        if date := read_moment(written):
            yield Found("A date", TextSelection(written), value=date)
