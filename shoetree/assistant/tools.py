"""The tools. Each method's docstring and annotations are what an assistant is told of it."""

import json
from collections import Counter
from collections.abc import Iterable
from dataclasses import asdict
from functools import partial
from itertools import islice
from typing import Annotated, Any

from pydantic import Field

from kb.model.errors import QueryError
from kb.model.problems import Problem
from kb.model.terms import Term, iri
from kb.model.values import display_text
from kb.ontology.catalogue import WEB
from kb.query.answering import answer
from kb.query.formats import as_table
from kb.query.limits import Limits
from kb.record.position import Position
from kb.search.answers import thing_named
from kb.search.searcher import Searcher
from kb.views.view import View
from shoetree.assistant import facts as reading
from shoetree.store import Store

MAX_ITEMS, MAX_TEXT, MAX_ANSWER = 200, 1000, 40_000
"""The most items in a list, characters in a value, and characters in all the items of an answer."""
MAX_PAGE_TEXT = 20_000
_MAX_OFFSET = 10**9
_QUERY_LIMITS = Limits(megabytes=100)

Perspective = Annotated[str, Field(description="An ontology to reason with. The default holds every fact.")]
Limit = Annotated[int, Field(ge=1, description=f"How many items to give; at most {MAX_ITEMS} are.")]
Offset = Annotated[int, Field(ge=0, le=_MAX_OFFSET, description="How many to skip: an answer's next_offset.")]
Answer = dict[str, Any]


def _clipped(value: Any, key: str = "", items: int = 30) -> Any:
    """Long text is cut, but not a name that must be given back or visited."""
    if isinstance(value, str):
        most = 3 * MAX_TEXT if key in ("id", "subject", "source", "sources", "url", "image") else MAX_TEXT
        return value if len(value) <= most else value[:most] + "…"
    if isinstance(value, list | tuple):
        return [_clipped(item, key) for item in value[: reading.SOURCES if key == "sources" else items]]
    if isinstance(value, dict):
        return {name[:100]: _clipped(item, name) for name, item in islice(value.items(), 50)}
    return value


def _page(name: str, items: Iterable[Any], limit: int, offset: int, total: int) -> Answer:
    """As many of the items, which start at `offset`, as the bounds allow; and where to go on."""
    kept: list[Any] = []
    size = 0
    for item in map(_clipped, islice(items, min(limit, MAX_ITEMS))):
        if (size := size + len(json.dumps(item, ensure_ascii=False))) > MAX_ANSWER and kept:
            break
        kept.append(item)
    return {name: kept} | ({"next_offset": offset + len(kept)} if offset + len(kept) < total else {})


def _present(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def _described(term: Term, searcher: Searcher) -> Answer:
    """The fields and the text of the thing that a node is, or describes; nothing if it is no thing."""
    if not (found := thing_named(searcher, term)):
        return {}
    fields, text = found
    kept = {name: _clipped(value, name, MAX_ITEMS) for name, value in fields.items() if name != "text"}
    while len(json.dumps(kept, ensure_ascii=False)) > MAX_ANSWER // 2:
        name = max(kept, key=lambda name: len(json.dumps(kept[name])))
        kept[name] = kept[name][: len(kept[name]) // 2]
    return {"fields": kept, "text": text if len(text) <= MAX_PAGE_TEXT else text[:MAX_PAGE_TEXT] + "…"}


def _term(view: View, name: str) -> Term:
    name = name.strip()
    return name if name.startswith("_:") else view.naming.expand(name) or iri(name)


class Tools:
    """None reads a file, fetches a URL or changes the record."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._timeout = store.knowledge.settings.query_timeout
        self._checked: tuple[Position, str, list[Problem]] | None = None

    def search(
        self,
        words: Annotated[str, Field(description="What to look for, such as: red kettle under 30")],
        type: Annotated[str, Field(description="Only things of this kind, such as Product.")] = "",
        limit: Limit = 10,
        offset: Offset = 0,
        perspective: Perspective = WEB,
    ) -> Answer:
        """Find things by words, each with its main `fields`. Give a hit's id to `facts` for all that is known of it.

        A question such as "how many kettles under $30" or "average price by brand" also gets an `answer`.
        """
        found = self._store.search(
            words, perspective, type=type or None, limit=min(limit, MAX_ITEMS), offset=offset
        )
        summary = {"total": found["total"], "reading": _clipped(found["reading"])}
        summary |= {key: _clipped(found[key]) for key in ("notes", "partial") if found[key]}
        if "answer" in found:
            summary["answer"] = {
                key: _clipped(value, key, MAX_ITEMS) for key, value in found["answer"].items()
            }
        hits = (hit | {"fields": _present(hit["fields"])} for hit in found["hits"])
        return summary | _page("hits", hits, limit, offset, found["total"])

    def facts(
        self,
        thing: Annotated[str, Field(description="An id from another tool: a URL, or a label such as _:b1.")],
        limit: Limit = 100,
        offset: Offset = 0,
        perspective: Perspective = WEB,
    ) -> Answer:
        """A thing's `fields` and its page's `text`; then its facts, those of its unnamed parts, and links to it.

        Prefer the fields: they are typed, and `price` is the lowest that a buyer pays now. Each fact has the pages
        that state it, or is marked as inferred. The fields and the text come only with the first facts.
        """
        view = self._store.knowledge.view(perspective)
        term = _term(view, thing)
        with view.cursor(self._timeout) as cursor:
            found = reading.facts_about(view, cursor, term, offset + min(limit, MAX_ITEMS) + 1)
        described = self._store.knowledge.searchers.run(perspective, partial(_described, term))
        if not found and not described:
            raise QueryError(f"Nothing is known of {thing}. Use `search` to find a thing's id.")
        return ({} if offset else described) | _page("facts", found[offset:], limit, offset, len(found))

    def query(
        self,
        text: Annotated[str, Field(description="SPARQL 1.1, or atoms.")],
        limit: Limit = 50,
        offset: Offset = 0,
        perspective: Perspective = WEB,
    ) -> Answer:
        """Answer a query over stated and inferred facts. Call `vocabulary` first for the names in use.

        Atoms: Product(?p), name(?p, ?name), offers(?p, ?o), price(?o, ?price), ?price < 20, ?name ~ "red"
        SPARQL, in which schema:, rdf:, rdfs: and xsd: need no PREFIX, can also count, group and sort; and
        GRAPH ?page { ... } gives the page that states a fact. A row's sources are pages that mention its values.
        """
        view = self._store.knowledge.view(perspective)
        result = answer(view, text, self._timeout, limits=_QUERY_LIMITS)
        notes = {"notes": _clipped(result.notes)} if result.notes else {}
        if result.form == "ask":
            return {"answer": result.boolean} | notes
        table = as_table(result)
        rows = list(islice(table.rows(), offset, offset + min(limit, MAX_ITEMS)))
        with view.cursor(self._timeout) as cursor:
            pages = reading.pages_of_rows(cursor, rows)
        shown = (
            {
                "values": {
                    name: term and display_text(term) for name, term in zip(table.variables, row, strict=True)
                },
                "sources": pages.get(place, []),
            }
            for place, row in enumerate(rows)
        )
        return {"total": table.count} | _page("rows", shown, limit, offset, table.count) | notes

    def explain(
        self,
        atom: Annotated[str, Field(description="A fact, such as Organization(<https://example.org/#shop>).")],
        perspective: Perspective = WEB,
    ) -> Answer:
        """Why a fact holds: the rules that give it, down to the pages that state what it rests on.

        Each step is followed by its premises, at the next depth.
        """
        if (proof := self._store.explain(atom, perspective)) is None:
            return {"holds": False}
        steps = [
            {"depth": depth, "fact": step.fact, "sources": step.sources}
            | ({"rule": step.rule, "ontology": step.ontology} if step.rule else {})
            for depth, step, _ in proof.walk()
        ]
        shown = _page("steps", steps, MAX_ITEMS, 0, 0)
        return {"holds": True, "total": len(steps)} | shown

    def check(
        self,
        url: Annotated[str, Field(description="Only stored pages whose URL starts with this.")] = "",
        code: Annotated[str, Field(description="Only problems with this code.")] = "",
        limit: Limit = 30,
        offset: Offset = 0,
        perspective: Perspective = WEB,
    ) -> Answer:
        """Problems in the stored pages' structured data, errors first, with a count for each code."""
        position = self._store.knowledge.record.position()
        if not (checked := self._checked) or checked[:2] != (position, perspective):
            checked = self._checked = (position, perspective, self._store.check(None, perspective))
        problems = [each for each in checked[2] if each.source.startswith(url) and code in ("", each.code)]
        problems.sort(key=lambda each: ("error", "warning", "info").index(each.severity))
        summary = {
            "total": len(problems),
            "codes": dict(Counter(each.code for each in problems).most_common(50)),
        }
        return summary | _page("problems", map(asdict, problems[offset:]), limit, offset, len(problems))

    def vocabulary(
        self,
        type: Annotated[
            str, Field(description="A kind, to list only the properties that its things have.")
        ] = "",
        limit: Limit = 50,
        offset: Offset = 0,
        perspective: Perspective = WEB,
    ) -> Answer:
        """The kinds (classes) and properties in use, the commonest first, by the names that queries take."""
        view = self._store.knowledge.view(perspective)
        classes = view.naming.resolve(f"<{type.strip('<>')}>" if "://" in type else type, 1) if type else []
        with view.cursor(self._timeout) as cursor:
            lists = {} if type else {"kinds": reading.kinds_in_use(view, cursor)}
            lists["properties"] = reading.properties_in_use(view, cursor, classes)
        pages = [_page(name, items[offset:], limit, offset, len(items)) for name, items in lists.items()]
        following = [page.pop("next_offset") for page in pages if "next_offset" in page]
        return pages[0] | pages[-1] | ({"next_offset": min(following)} if following else {})
