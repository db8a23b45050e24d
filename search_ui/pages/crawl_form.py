"""Reading a crawl's plan from a form or from JSON, with each slip under the name of its field."""

import math
import re
from collections.abc import Mapping
from typing import Any

from crawler.control import Plan
from kb.model.errors import UsageError

_LARGEST = 10**9
_GROUPED = re.compile(r"\d{1,3}([, ]\d{3})+")


class FormError(UsageError):
    def __init__(self, slips: dict[str, str]) -> None:
        super().__init__(" ".join(f"{name}: {slip}" for name, slip in slips.items()))
        self.slips = slips


class CrawlForm:
    def __init__(self, given: object) -> None:
        if not isinstance(given, Mapping):
            raise UsageError('Send an object such as {"urls": ["https://example.org/"]}.')
        self._given: Mapping[str, Any] = given
        self._slips: dict[str, str] = {}

    def plan(self) -> Plan:
        seeds, allow = self._words("urls"), self._words("allow")
        self._try_plan("urls", seeds, [])
        self._try_plan("allow", ["https://example.org/"], allow)
        depth, max_pages = self._whole_number("depth", 0), self._whole_number("max_pages", 1)
        delay, refresh = self._seconds("delay"), bool(self._given.get("refresh"))
        self._raise_slips()
        return Plan(seeds, allow, depth=depth, max_pages=max_pages, delay=delay, refresh=refresh)

    def page_limit(self, least: int) -> int | None:
        limit = self._whole_number("max_pages", least)
        self._raise_slips()
        return limit

    def _raise_slips(self) -> None:
        if self._slips:
            raise FormError(self._slips)

    def _text(self, name: str) -> str:
        value = self._given.get(name)
        return " ".join(map(str, value)) if isinstance(value, list) else "" if value is None else str(value)

    def _words(self, name: str) -> list[str]:
        return self._text(name).split()

    def _try_plan(self, name: str, seeds: list[str], allow: list[str]) -> None:
        try:
            Plan(seeds, allow)
        except UsageError as error:
            self._slips[name] = str(error).replace("`", "")

    def _whole_number(self, name: str, least: int) -> int | None:
        if not (text := self._text(name).strip()):
            return None
        digits = re.sub("[, ]", "", text) if _GROUPED.fullmatch(text) else text
        if re.fullmatch(r"\d{1,9}", digits) and int(digits) >= least:
            return int(digits)
        self._slips[name] = f"Give a whole number, {least:,} or more, not {text!r}."
        return None

    def _seconds(self, name: str) -> float | None:
        if not (text := self._text(name).strip()):
            return None
        try:
            seconds = float(text.replace(",", "."))
        except ValueError:
            seconds = math.nan
        if 0 <= seconds < _LARGEST:
            return seconds
        self._slips[name] = f"Give a number of seconds, such as 2 or 0.5, not {text!r}."
        return None
