"""The search page, its completions and its CSV."""

import re
from collections.abc import Iterator
from functools import partial
from math import ceil
from typing import Any
from urllib.parse import quote_plus

from flask import Blueprint, Response, request

from annotator.responses import as_json, respond, wants_json
from kb.knowledge import KnowledgeBase
from kb.model.errors import TooLargeError, UsageError
from kb.model.threads import in_thread
from kb.search.answers import Answer, answer
from kb.search.bounds import read_bound
from kb.search.query import MAX_TEXT, Query
from kb.search.questions.carrying import carried
from kb.search.questions.completion import complete
from kb.search.questions.starters import starters
from kb.search.results.aggregates import figure_text
from kb.search.results.chips import range_label
from kb.search.results.classes import kinds_to_offer
from kb.search.results.ranges import NEVER_SET
from kb.search.searcher import Searcher
from kb.text.conditions import EVERYTHING
from kb.things.tables import cell_text, csv_line
from search_ui.pages.links import Links
from search_ui.parameters import one_of, searching, whole_number
from search_ui.settings import ServerSettings
from workers.ingest.order import values_in_order

PAGE_SIZE, MAX_PAGE_SIZE = 20, 200
MAX_CSV_ROWS = 100_000
MAX_FOUND = 200
_PICTURE = re.compile(r"https?://[^\s\x00-\x1f]+", re.IGNORECASE)
_LOOPBACK = re.compile(r"http://(127\.0\.0\.1|localhost)[:/]")


def search_blueprint(knowledge: KnowledgeBase, settings: ServerSettings) -> Blueprint:
    blueprint = Blueprint("search", __name__)

    @blueprint.app_template_global()
    def picture_url(url: str) -> str:
        """Pictures load over https. Only a server on loopback, such as the demo's, shows loopback's as they are."""
        if not settings.pictures or not _PICTURE.fullmatch(url):
            return ""
        if _LOOPBACK.match(url) and _LOOPBACK.match(request.host_url):
            return url
        return "" if knowledge.settings.offline else "https:" + url.partition(":")[2]

    @blueprint.get("/")
    def results() -> Response:
        asked = Query.from_parameters(request.args.items(multi=True))
        view = one_of("view", ("table" if asked.show else "cards", "cards", "table"))
        format = one_of("format", ("html", "json", "csv"))
        slips = {} if wants_json() or format == "csv" else _slips(asked)
        usable = asked.without(*(item for item in asked.filters if f"{item.operator}.{item.path}" in slips))

        def page(searcher: Searcher) -> Response:
            query, lost = carried(searcher, usable) if request.args.get("switched") else (usable, [])
            found = answer(searcher, query, partial(values_in_order, searcher.record))
            if format == "csv":
                return _download(found)
            if request.args.keys() <= {"perspective", "format"} and not wants_json():
                return _home(knowledge, found)
            return results_page(found, asked, view, slips, lost)

        return searching(knowledge, page)

    def results_page(
        found: Answer, asked: Query, view: str, slips: dict[str, str], lost: list[str]
    ) -> Response:
        links = Links(found.query)
        data: dict[str, Any] = _results(found, view) | {
            "chips": [
                {"kind": chip.kind, "text": chip.text, "remove": links.to(chip.without)}
                for chip in found.chips
            ],
            "readings": [
                {"reading": item.text, "total": item.total, "url": links.to(item.query)}
                for item in found.readings
            ],
            "notes": [*lost, *found.notes],
            "web_search": settings.web_search + quote_plus(found.web_search()),
            "keywords_unavailable": "",
            "engine_unavailable": knowledge.searchers.outage,
        }
        boxes = [
            item.path for item in (*data.get("fields", ()), *(each for each in data["facets"] if each.ranges))
        ]
        return respond(
            "search.html",
            data,
            400 if slips else 200,
            links=links,
            asked=asked,
            view=view,
            slips=slips,
            boxes=boxes,
            range_label=range_label,
            figures=found.figures,
            figure_text=figure_text,
            never_set=NEVER_SET,
            Query=Query,
        )

    @blueprint.get("/complete")
    def completions() -> Response:
        text = request.args.get("q", "")
        if len(text) > MAX_TEXT:
            raise UsageError(f"A search may have {MAX_TEXT} characters; this one has {len(text):,}.")
        return searching(knowledge, lambda searcher: as_json({"suggestions": complete(searcher, text)}))

    return blueprint


def _slips(query: Query) -> dict[str, str]:
    """What is wrong with each bound that cannot be read, by the name of its box."""
    found = {}
    for operator, path, value in query.filters:
        if operator in ("min", "max"):
            try:
                read_bound(value, operator == "max")
            except UsageError as error:
                found[f"{operator}.{path}"] = str(error)
    return found


def _home(knowledge: KnowledgeBase, found: Answer) -> Response:
    searcher, classes = found.selection.searcher, found.classes()
    data = {
        "total": found.total,
        "documents": searcher.state.documents,
        "sites": len(searcher.tally(EVERYTHING, "sites", 50_000).counts),
        "classes": classes,
        "kinds": kinds_to_offer(classes),
        "starters": starters(searcher),
    }
    is_empty = not data["documents"] and not knowledge.record.totals()[0]
    return respond("empty.html" if is_empty else "home.html", data, links=Links(Query()))


def _results(found: Answer, view: str) -> dict[str, Any]:
    page, size = whole_number("page", 1, 1), whole_number("size", PAGE_SIZE, 1, MAX_PAGE_SIZE)
    offset, is_example = (page - 1) * size, bool(request.args.get("example"))
    columns = found.columns(with_common=not is_example) if view == "table" else list(found.query.show)
    # The engine counts without the interpreter, so the cards are made meanwhile.
    counting = in_thread(Answer.facets, found)
    data: dict[str, Any] = {
        "total": found.total,
        "page": page,
        "pages": ceil(found.total / size),
        "hits": found.cards(offset, size) if view == "cards" else found.rows(columns, offset, size),
        "columns": [{"path": name, "label": found.label_of(name)} for name in columns],
        "reading": found.reading,
        "corrected": found.is_corrected,
        "partial": found.is_partial,
        "catching_up": found.selection.searcher.is_behind(),
        "classes": found.classes(),
        "sites": found.sites(),
        "facets": counting.result(),
        "sparql": found.sparql(),
    }
    if found.figures:
        data["answer"] = found.figures.as_json()
    if is_example:
        data["fields"] = found.example_fields()
    if path := request.args.get("find", "").strip():
        containing = request.args.get("containing", "").strip()[:MAX_TEXT]
        choices, count = found.values(path, containing, MAX_FOUND)
        data["found"] = {
            "path": path,
            "label": found.label_of(path),
            "containing": containing,
            "choices": choices,
            "total": count,
        }
    return data


def _download(found: Answer) -> Response:
    """The columns of the table that are paths, and then every field."""
    if found.total > MAX_CSV_ROWS:
        raise TooLargeError(
            f"A download may have {MAX_CSV_ROWS:,} rows; this search has {found.total:,}. "
            "Narrow it, or use `shoetree things`."
        )
    paths, names = found.path_columns(), [name for name in found.field_names if name not in ("id", "sources")]

    def blocks() -> Iterator[str]:
        # Without the byte order mark, Excel misreads UTF-8.
        yield "\ufeff" + csv_line(["id", "label", "types", *map(found.label_of, paths), *names, "sources"])
        for rows in found.things(paths):
            yield "".join(
                csv_line(
                    [hit.id, hit.label, "; ".join(hit.kinds)]
                    + ["; ".join(value.label for value in cell.values) for cell in hit.cells]
                    + [cell_text(name, fields) for name in names]
                    + [" ".join(hit.sources)]
                )
                for _, fields, hit in rows
            )

    headers = {"Content-Disposition": "attachment; filename=results.csv"}
    return Response(blocks(), mimetype="text/csv", headers=headers)
