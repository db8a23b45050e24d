"""Names and other texts, without the markup that pages leave in them."""

import re
from collections.abc import Iterator
from urllib.parse import urljoin

from kb.model.namespaces import SCHEMA
from kb.model.values import Kind
from kb.things import roles
from kb.things.fields.description import Description, Node, Value
from kb.things.selection.page import title_segments, words_of
from kb.things.values import lines_of, readable

MAX_NAME = 300
MAX_LISTED = 500
"""The most items in a list of texts."""
_STEP_DEPTH = 4
_URL = re.compile(r"(?:https?:)?//\S+|www\.\S+", re.IGNORECASE)
_BYLINE = re.compile(r"^(?:by|von|par|por):? +", re.IGNORECASE)
_BETWEEN_NAMES = re.compile(r",? (?:and|und|et|y|og|och|en|&) |, ")
_FULL_NAME = re.compile(r"\S+(?: \S+){1,2}")
_NO_VALUE = r"|-|n/a|null|none|undefined|unknown|\[object object\]"
_TEMPLATE = r"\{\{.*\}\}|\$\{.*\}|\$[a-z]\w+|%%.*%%"
_NO_TEXT = re.compile(f"(?i:{_NO_VALUE}|{_URL.pattern})|{_TEMPLATE}")
_SEPARATOR = re.compile(r" ?[,;，、] ?")
_LANGUAGE = re.compile(r"([a-z]{2,3})(?:[-_][a-z0-9]+)*")
_NAME_PARTS = ("givenname", "additionalname", "familyname")
_WHOLE_NAMES = tuple(name for name in roles.NAMES if name not in _NAME_PARTS)
_ARTICLE_NAMES = ("headline", *_WHOLE_NAMES)


def plain_text(value: Value) -> str | None:
    """A literal as one line. A URL, and what a template left unfilled, are none."""
    if value.kind <= Kind.IRI:
        return None
    text = readable(value.text)
    return None if len(text) <= MAX_NAME and _NO_TEXT.fullmatch(text) else text


def plain_texts(values: list[Value]) -> list[str]:
    """Of a text that is given in several languages, the English one comes first."""
    if len(values) > 1:
        values = sorted(values, key=lambda value: value.is_foreign)
    return [text for text in map(plain_text, values) if text]


def text_in(node: Node, *names: str) -> str | None:
    for name in names:
        if name in node and (texts := plain_texts(node[name])):
            return texts[0]
    return None


def node_name(node: Node) -> str | None:
    return text_in(node, *_WHOLE_NAMES) or _name_in_parts(node)


def _name_in_parts(node: Node) -> str | None:
    return " ".join(filter(None, (text_in(node, part) for part in _NAME_PARTS))) or None


def member_name(value: Value) -> str | None:
    """The local name of a member of one of schema.org's enumerations, however its URL is written."""
    before, found, name = value.text.strip().partition("schema.org/")
    return name.strip("/") or None if found and before in ("", "http://", "https://") else None


def names(thing: Description, values: list[Value]) -> list[str]:
    """Texts as they are, and nodes by their names; each once."""
    found = (
        plain_text(value) if value.kind > Kind.IRI else node_name(thing.node(value))
        for value in values[:MAX_LISTED]
    )
    return _distinct([name for name in found if name and len(name) <= MAX_NAME])


def _distinct(texts: list[str]) -> list[str]:
    if len(texts) < 2:
        return texts
    spellings: dict[str, str] = {}
    for text in texts:
        spellings.setdefault(text.casefold(), text)
    return list(spellings.values())


def name(thing: Description, values: list[Value]) -> str | None:
    return next(iter(names(thing, values)), None)


def people(thing: Description, values: list[Value]) -> list[str]:
    """A `Role` holds its person under the property that leads to it."""
    held = [item for value in values for item in thing.node(value).get("author", [value])]
    return _distinct([person for name in names(thing, held) for person in _in_byline(name)])


def _in_byline(byline: str) -> list[str]:
    """`By Ann Lee and Bo Reed` names two; `Johnson and Johnson` and `Ann Lee, Staff Writer` name one."""
    byline = _BYLINE.sub("", byline)
    found = _BETWEEN_NAMES.split(byline)
    is_list = len(found) > 2 or "," not in byline
    return (
        found
        if is_list and all(_FULL_NAME.fullmatch(item) and item.istitle() for item in found)
        else [byline]
    )


def tags(thing: Description, values: list[Value]) -> list[str]:
    """Pages give keywords and categories as a list, or in one text with commas."""
    texts = (plain_text(value) or node_name(thing.node(value)) or "" for value in values)
    found = (tag for text in texts for tag in _SEPARATOR.split(text) if 0 < len(tag) <= MAX_NAME)
    return _distinct(list(found))[:MAX_LISTED]


def joined_tags(thing: Description, values: list[Value]) -> str | None:
    return ", ".join(tags(thing, values)) or None


def members(thing: Description, values: list[Value]) -> list[str]:
    """Members of enumerations by their local names, and any other value by its text."""
    found = ([member] if (member := member_name(value)) else tags(thing, [value]) for value in values)
    return _distinct([text for each in found for text in each])


def line(thing: Description, values: list[Value]) -> str | None:
    return next(iter(plain_texts(values)), None)


def paragraphs(thing: Description, values: list[Value]) -> str | None:
    """A long text, with a line for each paragraph."""
    texts = _distinct(["\n".join(lines_of(value.text)) for value in values if value.kind > Kind.IRI])
    return "\n".join(filter(None, texts)) or None


def ingredients(thing: Description, values: list[Value]) -> list[str]:
    """A page that gives one text has an ingredient on each of its lines."""
    if len(values) == 1 and values[0].kind > Kind.IRI:
        return lines_of(values[0].text)[:MAX_LISTED]
    found = (plain_text(value) or _ingredient(thing.node(value)) for value in values[:MAX_LISTED])
    return list(filter(None, found))


def _ingredient(node: Node) -> str:
    """A `PropertyValue` has its amount and unit apart from its name."""
    pieces = text_in(node, "value", "requiredquantity", "amount"), text_in(node, "unittext"), node_name(node)
    return " ".join(filter(None, pieces))


def steps(thing: Description, values: list[Value]) -> list[str]:
    """The steps of all sections, in order. A page that gives one text has a step on each of its lines."""
    texts = list(_step_texts(thing, values, _STEP_DEPTH, set()))
    found = lines_of(texts[0]) if len(texts) == 1 else map(readable, texts)
    return list(filter(None, found))[:MAX_LISTED]


def _step_texts(thing: Description, values: list[Value], depth: int, seen: set[int]) -> Iterator[str]:
    for value in values:
        if value.kind > Kind.IRI:
            yield value.text
        elif depth and value.id not in seen:
            seen.add(value.id)
            node = thing.node(value)
            inner = thing.values(node, "itemlistelement") or thing.values(node, "step") or node.get("item")
            if inner and (found := list(_step_texts(thing, inner, depth - 1, seen))):
                yield from found
            elif written := node.get("text") or node.get("description") or node.get("name"):
                yield written[0].text


def title(thing: Description) -> str | None:
    """Its own name; or, as a guess, the title of the page that is about it."""
    wanted = _ARTICLE_NAMES if thing.is_a("Article") else _WHOLE_NAMES
    for member in thing.members:
        found = [text for name in wanted if name in member for text in plain_texts(member[name])]
        if best := (_fitting(found, thing.origin.title) if found else _name_in_parts(member)):
            return best[:MAX_NAME]
    if thing.origin.is_about_it and (heading := readable(thing.origin.title)):
        thing.guessed.append("name")
        return heading[:MAX_NAME]
    return None


def _fitting(found: list[str], page_title: str) -> str:
    """Some pages give a thing their site's or section's name first, and its real one after it."""
    if len(found) == 1 or not page_title:
        return found[0]
    heading = set(words_of(max(title_segments(page_title), key=len)).split())
    shared = [len(heading.intersection(words_of(name).split())) for name in found]
    return found[shared.index(max(shared))] if not shared[0] and max(shared) > 2 else found[0]


def picture(thing: Description, values: list[Value]) -> str | None:
    """An image's own IRI is often the page's, with a fragment."""
    for value in values:
        node = thing.node(value)
        for item in (*node.get("contenturl", ()), *node.get("url", ()), value):
            url = item.text.strip()
            if url.startswith("/"):
                url = urljoin(thing.origin.url if thing.origin.url.startswith("http") else "https:", url)
            if url.startswith(("http://", "https://")) and "#" not in url and not url.startswith(SCHEMA.iri):
                return url.replace(" ", "%20")
    return None


def language(thing: Description) -> str | None:
    """Without its region: `en` for `en-GB`."""
    stated = thing.first(("inlanguage",), _language_code)
    return stated or _primary_language(thing.origin.language)


def _language_code(thing: Description, values: list[Value]) -> str | None:
    return _primary_language(text_in(thing.node(values[0]), "alternatename") or values[0].text)


def _primary_language(tag: str) -> str | None:
    return match[1] if (match := _LANGUAGE.fullmatch(tag.strip().lower())) else None


def employment_type(thing: Description, values: list[Value]) -> str | None:
    """`FULL_TIME` and `Full-time` are both `Full time`."""
    found = (re.sub("[_-]", " ", tag).capitalize() for tag in tags(thing, values))
    return ", ".join(dict.fromkeys(found)) or None


def formats(thing: Description) -> list[str]:
    """Those of a dataset's downloads, or else its own."""
    nodes = [*thing.parts(thing.members[0], "distribution"), thing.members[0]]
    return names(thing, [value for node in nodes for value in node.get("encodingformat", ())])
