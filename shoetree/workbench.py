"""Opening what a user names to `shoetree ontology`: a file, a URL, standard input, or a store's ontology."""

import dataclasses
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import urlsplit
from urllib.request import url2pathname

import shoetree
from kb.model.document import Document
from kb.model.errors import QueryError, ShoetreeError
from kb.model.problems import Problem
from kb.record.documents.entries import Content, Page
from kb.settings import KnowledgeSettings
from kb.workbench.loaded_ontology import LoadedOntology
from kb.workbench.loader import OntologyLoader, open_document, require_ontology
from kb.workbench.output import as_content
from kb.workbench.xml_catalog import FILE_NAME, read_catalog
from markup.ontology_files import read_ontology
from shoetree.settings import read_settings
from shoetree.sources import is_url, open_source

if TYPE_CHECKING:
    from shoetree.store import Store

_EXTENSIONS = re.compile(
    r"(\.(owl|rdfs?|ttl|nt|n3|nq|jsonld|owx|ofn|omn|obo|xml|html?))?(\.gz)?$", re.IGNORECASE
)


class Workbench(ExitStack):
    """The store is opened only if it is needed, and never made."""

    def __init__(self, store: Path, extras: Iterable[str] = (), with_imports: bool = True) -> None:
        super().__init__()
        self.path, self.extras, self.with_imports = store, list(extras), with_imports
        self._files: dict[str, tuple[Page, Document]] = {}

    @cached_property
    def has_store(self) -> bool:
        settings = read_settings(KnowledgeSettings, self.path)
        if not (self.path.is_dir() or settings.database_url):
            return False  # This spares the record's imports.
        from kb.knowledge import has_store

        return has_store(self.path, settings)

    @cached_property
    def store(self) -> "Store":
        return self.enter_context(shoetree.open(self.path, create=False))

    @cached_property
    def loader(self) -> OntologyLoader:
        return OntologyLoader(self.store.knowledge)

    def open(self, name: str) -> LoadedOntology:
        """A file of that name wins over the store's ontology, and that over a URL to be fetched."""
        if name != "-" and not _is_file(name):
            if not self.has_store and not is_url(name):
                raise ShoetreeError(
                    f"There is no file {name}, and no store in {self.path} to look for it in."
                )
            try:
                if self.has_store:
                    return self.loader.open(name, self.with_imports)
            except QueryError as error:
                if not is_url(name):
                    raise QueryError(f"There is no file {name}. {error}") from None
        main, problems = self._read(name)
        others = [self._read(extra)[0] for extra in self.extras]
        loaded = open_document(
            main, others, lambda iri, urls: self._find(main, iri, urls, problems), self.with_imports
        )
        loaded = require_ontology(loaded, name, problems)
        loaded.files = {url: self._files[url] for url in loaded.contents if url in self._files}
        return loaded

    def _read(self, source: str) -> tuple[Content, list[Problem]]:
        page, contexts = open_source(source, store=self.path)
        try:
            document = read_ontology(page.body, page.url, page.media_type, contexts)
        except ShoetreeError as error:
            raise type(error)(f"Cannot read {source}: {error}.") from None
        self._files[document.url] = page, document
        return as_content(document), list(document.problems)

    def _find(self, main: Content, wanted: str, urls: list[str], problems: list[Problem]) -> list[Content]:
        """What a file builds on is looked for in its XML catalog, beside it, then in the store. Nothing is fetched.

        A catalog that fails adds to `problems`.
        """
        try:
            if listed := _in_catalog(main.url, wanted):
                return [dataclasses.replace(self._read(str(listed))[0], aliases=(wanted,))]
        except ShoetreeError as error:
            message = f"{FILE_NAME} was of no use for {wanted}. {error}"
            problems.append(Problem("unknown-ontology", "error", main.url, None, message))
        for path in _neighbours(main.url, wanted, urls):
            with suppress(ShoetreeError):
                content = self._read(str(path))[0]
                if _defines(content, wanted):
                    return [content]
        return self.loader.documents(wanted) if self.has_store else []


def _is_file(name: str) -> bool:
    try:
        return Path(name).exists() and not Path(name).is_dir()
    except OSError:
        return False


def _in_catalog(url: str, wanted: str) -> Path | None:
    if not url.startswith("file:"):
        return None
    catalog = Path(url2pathname(urlsplit(url).path)).with_name(FILE_NAME)
    return read_catalog(catalog).file_of(wanted) if catalog.is_file() else None


def _neighbours(url: str, wanted: str, urls: list[str]) -> Iterator[Path]:
    """The local files that links name, and those in the same folder that are named like the ontology."""
    if url.startswith("file:"):
        local = (urlsplit(each).path for each in (*urls, wanted) if each.startswith("file:"))
        yield from (path for path in (Path(url2pathname(each)) for each in local) if path.is_file())
        names = [each.rpartition("/")[2] for each in urls] + wanted.split(":")[2:3] * wanted.startswith(
            "urn:shoe:"
        )
        stems = {_EXTENSIONS.sub("", name).lower() for name in (*names, re.split("[/:]", wanted)[-1])}
        with suppress(OSError):
            for path in sorted(Path(url2pathname(urlsplit(url).path)).parent.iterdir()):
                if _EXTENSIONS.sub("", path.name).lower() in stems and path.is_file():
                    yield path


def _defines(content: Content, wanted: str) -> bool:
    loaded = open_document(content, (), lambda *_: ())
    return loaded is not None and loaded.has_at_hand(wanted)
