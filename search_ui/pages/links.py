"""The URLs of searches."""

from functools import lru_cache
from urllib.parse import urlencode

from flask import request

from kb.ontology.catalogue import WEB
from kb.search.query import OPERATORS, Filter, Query
from search_ui.parameters import perspective_name


@lru_cache(maxsize=4096)
def _encoded(field: tuple[str, str]) -> str:
    return urlencode([field], safe="/:")


class Links:
    """The URLs of searches near the present one. They keep the way it is displayed, and start at page 1."""

    def __init__(self, query: Query) -> None:
        self.query = query
        self._root = request.script_root + "/?"
        self._display = {name: request.args.get(name, "") for name in ("view", "example", "size")}
        self._perspective = [] if perspective_name() == WEB else [("perspective", perspective_name())]

    def fields(self, query: Query | None = None, **display: object) -> list[tuple[str, str]]:
        shown = [(name, str(value)) for name, value in (self._display | display).items() if value]
        return [*self._perspective, *(query or self.query).parameters(), *shown]

    def display_fields(self) -> list[tuple[str, str]]:
        """What a new question keeps."""
        return self.fields(Query())

    def to(self, query: Query | None = None, **display: object) -> str:
        fields = self.fields(query, **display) + [("view", "cards")] * self._is_home(query, display)
        return self._root + "&".join(map(_encoded, fields))

    def _is_home(self, query: Query | None, display: dict[str, object]) -> bool:
        return (query or self.query).is_empty and not (self._display | display)["view"]

    def toggle(self, path: str, value: str) -> str:
        """A value takes the place of the words and bounds that its property had, as its count assumes."""
        item, query = Filter("is", path, value), self.query
        if item in query.filters:
            return self.to(query.without(item))
        return self.to(self.lifted(path, "has", "min", "max").adding(item))

    def toggle_site(self, site: str) -> str:
        others = tuple(item for item in self.query.sites if item != site)
        return self.to(self.query.but(sites=others if site in self.query.sites else (*others, site)))

    def value(self, operator: str, path: str) -> str:
        return " ".join(item.value for item in self.query.filters if item[:2] == (operator, path))

    def lifted(self, path: str, *operators: str) -> Query:
        """The search without some of a path's filters; by default, all."""
        wanted = {(operator, path) for operator in operators or OPERATORS}
        return self.query.without(*(item for item in self.query.filters if item[:2] in wanted))

    def between(self, path: str, least: str, most: str) -> str:
        return self.to(self.lifted(path).adding(Filter("min", path, least), Filter("max", path, most)))
