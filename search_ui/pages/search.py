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
from kb.query.formats import csv_cell
from kb.search.query import MAX_TEXT, Query
from kb.search.questions.completion import complete
from kb.search.questions.readings import read
from kb.search.questions.starters import starters
from kb.search.results import facets
from kb.search.results.chips import chips_of, in_words, range_label
from kb.search.results.choices import site_choices, values_in_use
from kb.search.results.classes import class_tree, kinds_to_offer
from kb.search.results.examples import fields_of
from kb.search.results.hits import Presenter
from kb.search.results.ranges import NEVER_SET
from kb.search.results.selection import Selection
from kb.search.results.translation import as_sparql, as_web_search
from kb.text.conditions import EVERYTHING
from search_ui.pages.links import Links
from search_ui.parameters import one_of, searching, whole_number
from search_ui.settings import ServerSettings
from workers.ingest.order import values_in_order

PAGE_SIZE, MAX_PAGE_SIZE = 20, 200
MAX_CSV_ROWS = 100_000
MAX_FOUND = 200
_CSV_BATCH = 2000
_PICTURE = re.compile(r"https?://[^\s\x00-\x1f]+", re.IGNORECASE)
_LOOPBACK = re.compile(r"http://(127\.0\.0\.1|localhost)[:/]")
_DEFAULT_COLUMNS = 4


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
        return searching(knowledge, lambda searcher: answer(read(searcher, asked), asked, view, format))

    def answer(readings: list[Selection], asked: Query, view: str, format: str) -> Response:
        selection, *others = readings
        if format == "csv":
            return _download(selection)
        if request.args.keys() <= {"perspective", "format"} and not wants_json():
            return _home(knowledge, selection)
        links = Links(selection.query)
        data = _results(selection, view) | {
            "chips": [
                {"kind": chip.kind, "text": chip.text, "remove": links.to(chip.without)}
                for chip in chips_of(selection)
            ],
            "readings": [
                {"reading": in_words(item), "total": item.total, "url": links.to(item.query)}
                for item in others
            ],
            "web_search": settings.web_search + quote_plus(as_web_search(selection)),
            "keywords_unavailable": "",
            "engine_unavailable": knowledge.searchers.outage,
        }
        return respond(
            "search.html",
            data,
            links=links,
            asked=asked,
            view=view,
            range_label=range_label,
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


def _home(knowledge: KnowledgeBase, selection: Selection) -> Response:
    searcher, classes = selection.searcher, class_tree(selection)
    data = {
        "total": selection.total,
        "documents": searcher.state.documents,
        "sites": len(searcher.tally(EVERYTHING, "sites", 50_000).counts),
        "classes": classes,
        "kinds": kinds_to_offer(classes),
        "starters": starters(searcher),
    }
    is_empty = not data["documents"] and not knowledge.record.totals()[0]
    return respond("empty.html" if is_empty else "home.html", data, links=Links(Query()))


def _table_columns(selection: Selection, common: list[str]) -> list[str]:
    """The paths that are shown or filtered by; if none is shown, the commonest too."""
    vocabulary, query = selection.searcher.vocabulary, selection.query
    names = [*query.show, *(item.path for item in query.filters)]
    if not query.show and not request.args.get("example"):
        names += [vocabulary.path_name(vocabulary.path_of(key)) for key in common[:_DEFAULT_COLUMNS]]
    return list({vocabulary.paths(name): name for name in names}.values())


def _results(selection: Selection, view: str) -> dict[str, Any]:
    page, size = whole_number("page", 1, 1), whole_number("size", PAGE_SIZE, 1, MAX_PAGE_SIZE)
    vocabulary = selection.searcher.vocabulary
    coverage = facets.common_paths(selection)
    # The engine counts without the interpreter, so the cards are made meanwhile.
    counting = in_thread(partial(facets.property_facets, selection), coverage)
    found = selection.page((page - 1) * size, size)
    common = [item.key for item in coverage]
    columns = _table_columns(selection, common) if view == "table" else list(selection.query.show)
    presenter = Presenter(selection, columns, common, partial(values_in_order, selection.searcher.record))
    data: dict[str, Any] = {
        "total": selection.total,
        "page": page,
        "pages": ceil(selection.total / size),
        "hits": presenter.cards(found) if view == "cards" else presenter.rows(found),
        "columns": [{"path": name, "label": vocabulary.label_of(name)} for name in columns],
        "reading": in_words(selection),
        "corrected": any(keyword.typo for keyword in selection.match.keywords),
        "partial": selection.match.partial,
        "notes": selection.notes,
        "catching_up": selection.searcher.is_behind(),
        "classes": class_tree(selection),
        "sites": site_choices(selection),
        "facets": counting.result(),
        "sparql": as_sparql(selection),
    }
    if request.args.get("example"):
        data["fields"] = fields_of(selection)
    if path := request.args.get("find", "").strip():
        containing = request.args.get("containing", "").strip()[:MAX_TEXT]
        choices, count = values_in_use(selection, vocabulary.paths(path), containing, MAX_FOUND)
        label = vocabulary.label_of(path)
        data["found"] = {
            "path": path,
            "label": label,
            "containing": containing,
            "choices": choices,
            "total": count,
        }
    return data


def _download(selection: Selection) -> Response:
    if selection.total > MAX_CSV_ROWS:
        raise TooLargeError(
            f"A download may have {MAX_CSV_ROWS:,} rows; this search has {selection.total:,}. "
            "Narrow it, or run its SPARQL."
        )
    vocabulary = selection.searcher.vocabulary
    columns = _table_columns(selection, [item.key for item in facets.common_paths(selection)])
    header = [
        "id",
        "label",
        "types",
        *(vocabulary.label_of(name) for name in columns),
        "sources",
    ]
    presenter = Presenter(selection, columns, (), partial(values_in_order, selection.searcher.record))

    def blocks() -> Iterator[str]:
        # Without the byte order mark, Excel misreads UTF-8.
        yield "\ufeff" + _csv([header])
        for offset in range(0, selection.total, _CSV_BATCH):
            batch = presenter.rows(selection.page(offset, _CSV_BATCH), None)
            yield _csv(
                [
                    [hit.id, hit.label, "; ".join(hit.kinds)]
                    + ["; ".join(value.label for value in cell.values) for cell in hit.cells]
                    + [" ".join(hit.sources)]
                    for hit in batch
                ]
            )

    headers = {"Content-Disposition": "attachment; filename=results.csv"}
    return Response(blocks(), mimetype="text/csv", headers=headers)


def _csv(rows: list[list[str]]) -> str:
    return "".join(",".join(map(csv_cell, row)) + "\r\n" for row in rows)
