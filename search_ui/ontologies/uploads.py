"""Ontologies that people upload. They stay in this server's memory for a while, outside the store."""

import dataclasses
import io
import re
import secrets
import threading

from werkzeug.exceptions import NotFound

from kb.model.errors import ShoetreeError, UsageError
from kb.record.documents.entries import Page, content_hash
from kb.workbench.loaded_ontology import LoadedOntology
from kb.workbench.loader import OntologyLoader, open_document, require_ontology
from kb.workbench.output import as_content
from markup.ontology_files import read_ontology
from workers.loading.unpacking import DAMAGE, packing_of, read_up_to, unpacked, without_suffix

_KEPT, _MOST_BYTES = 8, 40_000_000
_HASH_DIGITS = 12
_NAME = re.compile(r"[\w.-]+~[0-9a-f]{16}")


class Uploads:
    """An upload's name cannot be guessed, so only those who have its link see it."""

    def __init__(self, loader: OntologyLoader) -> None:
        self._loader = loader
        self._open: dict[str, LoadedOntology] = {}
        self._owners: dict[str, str] = {}
        self._lock = threading.Lock()

    def add(self, filename: str, body: bytes, owner: str) -> str:
        filename = re.sub(r"[^A-Za-z0-9._-]+", "-", filename)[-60:] or "ontology"
        try:
            body = _unpacked(body, filename)
            url = f"file:///uploads/{content_hash(body)[:_HASH_DIGITS]}/{without_suffix(filename)}"
            document = read_ontology(body, url, "")
        except ShoetreeError as error:
            raise UsageError(f"Cannot read {filename}: {error}.") from None
        found = open_document(as_content(document), (), lambda iri, _: self._loader.documents(iri))
        try:
            loaded = require_ontology(found, filename, document.problems)
        except ShoetreeError as error:
            raise UsageError(str(error)) from None
        name = f"{filename.partition('.')[0] or 'ontology'}~{secrets.token_hex(8)}"
        loaded.ontology = dataclasses.replace(loaded.ontology, name=name)
        loaded.files = {url: (Page(url, body, trusted=True), document)}
        with self._lock:
            for known, same in self._open.items():
                if self._owners[known] == owner and same.contents == loaded.contents:
                    self._open[known] = self._open.pop(known)
                    return known
            self._open[name], self._owners[name] = loaded, owner
            if len(self._open) > _KEPT:
                oldest = next(iter(self._open))
                del self._open[oldest], self._owners[oldest]
        return name

    def names(self, owner: str) -> list[str]:
        with self._lock:
            return [name for name, each in self._owners.items() if each == owner]

    def get(self, name: str) -> LoadedOntology | None:
        if not _NAME.fullmatch(name):
            return None
        with self._lock:
            if name not in self._open:
                raise NotFound(
                    f"That upload is gone: the server keeps the last {_KEPT} in use. Upload the file again."
                )
            self._open[name] = found = self._open.pop(name)
        return found


def _unpacked(body: bytes, filename: str) -> bytes:
    stream = io.BufferedReader(io.BytesIO(body))
    try:
        content = read_up_to(unpacked(stream, packing_of(stream, filename)), _MOST_BYTES)
    except DAMAGE:
        raise ShoetreeError("it is a damaged archive") from None
    if len(content) > _MOST_BYTES:
        raise ShoetreeError(f"unpacked, it is larger than {_MOST_BYTES // 10**6} MB")
    return content
