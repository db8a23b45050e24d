"""The record's binary columns: Zstandard frames, holding N-Triples, text, a body, or SHOE as JSON."""

import dataclasses
import json
import threading
from collections.abc import Iterator
from typing import Any

import orjson
import zstandard

from kb.model import shoe
from kb.model.document import Link

_local = threading.local()
_ELEMENTS: dict[str, type] = {
    name: kind
    for name, kind in vars(shoe).items()
    if isinstance(kind, type) and dataclasses.is_dataclass(kind)
}
_FIELDS = {kind: [field.name for field in dataclasses.fields(kind)] for kind in _ELEMENTS.values()}


def pack(content: bytes) -> bytes:
    if not hasattr(_local, "compressor"):
        _local.compressor = zstandard.ZstdCompressor(level=1, write_checksum=True)
    packed: bytes = _local.compressor.compress(content)
    return packed


class Packer:
    """`pack`, for content that comes in pieces."""

    def __init__(self) -> None:
        self._frame = zstandard.ZstdCompressor(level=1, write_checksum=True).compressobj()
        self._parts: list[bytes] = []

    def add(self, piece: bytes) -> None:
        self._parts.append(self._frame.compress(piece))

    def finish(self) -> bytes:
        return b"".join([*self._parts, self._frame.flush()])


def unpack_lines(blob: bytes, size: int) -> Iterator[bytes]:
    """`unpack`, in pieces of about `size` bytes that each end with a line."""
    rest = b""
    for piece in zstandard.ZstdDecompressor().read_to_iter(blob, write_size=size):
        rest += piece
        if len(rest) >= size and (end := rest.rfind(b"\n") + 1):
            yield rest[:end]
            rest = rest[end:]
    if rest:
        yield rest


def unpack(blob: bytes) -> bytes:
    if zstandard.frame_content_size(blob) < 0:
        return unpack_facts(blob)[0]
    if not hasattr(_local, "decompressor"):
        _local.decompressor = zstandard.ZstdDecompressor()
    content: bytes = _local.decompressor.decompress(blob)
    return content


def pack_facts(ntriples: bytes, repeats: bytes) -> bytes:
    """A document's lists with repeats, if it has any, are a second frame, which `unpack` passes over."""
    return pack(ntriples) + pack(repeats) if repeats else pack(ntriples)


def unpack_facts(blob: bytes) -> tuple[bytes, bytes]:
    frame = zstandard.ZstdDecompressor().decompressobj()
    ntriples = frame.decompress(blob)
    return ntriples, unpack(frame.unused_data) if frame.unused_data else b""


def unpack_repeats(blob: bytes) -> bytes:
    """The second frame of `pack_facts`. Most blobs lack the mark that would start it, and are not unpacked."""
    has_second_frame = blob.find(zstandard.FRAME_HEADER, 1) > 0 and zstandard.frame_content_size(blob) >= 0
    return unpack_facts(blob)[1] if has_second_frame else b""


def pack_links(links: list[Link]) -> bytes:
    return pack(json.dumps(links, separators=(",", ":")).encode())


def unpack_links(blob: bytes) -> list[Link]:
    return [Link(*fields) for fields in json.loads(unpack(blob))]


def pack_shoe(markup: shoe.ShoeMarkup) -> bytes:
    """Each element is an object with its fields, and the name of its class under `$`."""
    return pack(orjson.dumps(markup, default=_as_object, option=orjson.OPT_PASSTHROUGH_DATACLASS))


def unpack_shoe(blob: bytes) -> shoe.ShoeMarkup:
    markup: shoe.ShoeMarkup = _as_element(orjson.loads(unpack(blob)))
    return markup


def _as_object(element: Any) -> dict[str, Any]:
    return {"$": type(element).__name__, **{name: getattr(element, name) for name in _FIELDS[type(element)]}}


def _as_element(fields: dict[str, Any]) -> Any:
    kind = _ELEMENTS[fields.pop("$")]
    for name, value in fields.items():
        if type(value) is list and value and type(value[0]) is dict:
            fields[name] = [_as_element(item) for item in value]
    return kind(**fields)
