"""What the base template shows around every page: navigation and the perspective picker."""

from datetime import datetime
from typing import Any, NamedTuple
from urllib.parse import unquote, urlencode

from flask import Flask, g, request

from kb.knowledge import KnowledgeBase
from kb.model.errors import ShoetreeError
from kb.model.text import counted
from kb.ontology.catalogue import WEB
from kb.perspectives.listing import list_perspectives
from search_ui.parameters import is_linkable, page_url, perspective_name

_SECTIONS = (
    ("Search", "/", ("search", "entities")),
    ("Paths", "/paths", ("paths",)),
    ("Ontologies", "/ontologies/", ("ontologies",)),
    ("SPARQL", "/console", ("console",)),
    ("Crawls", "/crawls", ("crawls",)),
    ("Check", "/check", ("audit",)),
    ("Annotate", "/annotate/", ("annotator",)),
)
_GROUPS = {
    WEB: "Everything",
    "named": "Named perspectives",
    "ontology": "Ontologies",
    "unknown ontology": "Used, but not loaded",
}


class Section(NamedTuple):
    label: str
    url: str
    current: bool


def install_frame(app: Flask, knowledge: KnowledgeBase) -> None:
    def offered() -> list[tuple[str, str]]:
        """A page that the index made needs no views for this either."""
        named = knowledge.named_perspectives()
        if "searcher" in g or "indexing" in g:
            others = g.searcher.state.perspectives[1:] if "searcher" in g else []
            return [(WEB, WEB), *((name, "named") for name in named), *others]
        catalogue = g.view.catalogue if "view" in g else knowledge.view(WEB, True, patience=0).catalogue
        return [(item["name"], item["kind"]) for item in list_perspectives(named, catalogue)]

    def picker() -> dict[str, Any]:
        groups: dict[str, list[str]] = {}
        chosen = perspective_name()
        try:
            for name, kind in offered():
                groups.setdefault(_GROUPS[kind], []).append(name)
        except ShoetreeError:
            return {"groups": {_GROUPS[WEB]: [WEB]}, "chosen": WEB}
        listed = {name for names in groups.values() for name in names}
        if chosen not in listed and ("searcher" in g or "view" in g):
            chosen = (
                g.searcher.state.name
                if "searcher" in g
                else getattr(g.view.catalogue.names.get(chosen), "name", chosen)
            )
            groups |= {} if chosen in listed else {"Chosen": [chosen]}
        return {"groups": groups, "chosen": chosen}

    app.jinja_env.globals.update(
        sections=_sections,
        picker=picker,
        is_search_behind=lambda: any(map(knowledge.searchers.is_behind, (WEB, perspective_name()))),
        page_url=page_url,
        perspective_name=perspective_name,
        url_with=_url_with,
    )
    app.jinja_env.tests["linkable"] = is_linkable
    app.jinja_env.filters.update(
        thousands="{:,}".format, counted=counted, short_url=_short_url, moment=_moment
    )


def _sections() -> list[Section]:
    name = perspective_name()
    kept = (
        ""
        if name == WEB or (g.get("failed") and "view" not in g and "searcher" not in g)
        else "?" + urlencode({"perspective": name})
    )
    blueprint = (request.blueprint or "").partition(".")[0]
    return [
        Section(label, request.script_root + path + kept, blueprint in own) for label, path, own in _SECTIONS
    ]


def _url_with(**changes: object) -> str:
    """This page's URL with some parameters changed; an empty one is dropped."""
    kept = [(name, value) for name, value in request.args.items(multi=True) if name not in changes]
    return "?" + urlencode([item for item in (*kept, *changes.items()) if item[1]], safe="/:")


def _moment(seconds: float) -> str:
    return f"{datetime.fromtimestamp(seconds).astimezone():%Y-%m-%d %H:%M:%S}"


def _short_url(url: str, width: int = 60) -> str:
    text = url.removeprefix("https://").removeprefix("http://").removeprefix("www.").removesuffix("/")
    text = decoded if (decoded := unquote(text)).isprintable() and "\ufffd" not in decoded else text
    if text.startswith("file:"):
        text = text.rpartition("/")[2]
    return text if len(text) <= width else f"{text[: width // 2]}…{text[1 - width // 2 :]}"
