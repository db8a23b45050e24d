"""Drafting search documents in a child process, while the parent gathers the next batch and feeds the engine.

All three are mostly Python, so threads would take turns. A socket carries pickles: unlike a pipe, it hands over a whole
message in one call, without waiting for the interpreter's lock in between.
"""

import gc
import pickle
import socket
import subprocess
from collections.abc import Iterator
from typing import Any

from kb.model.errors import StoreError
from kb.model.processes import start_child
from kb.model.threads import cores
from kb.search.index.batch import Batch
from kb.search.index.documents import Draft, drafts_of
from kb.things.meanings import Meanings
from kb.things.vocabulary import Vocabulary

MANY_THINGS = 3000
"""A smaller batch is drafted in less time than a process takes to start."""
_SIZE_BYTES = 8


class Drafter:
    """It starts its process for the first large batch."""

    def __init__(self, meanings: Meanings) -> None:
        self._meanings = meanings
        self._child: tuple[subprocess.Popen[bytes], socket.socket] | None = None

    def drafts(self, batch: Batch) -> Iterator[list[Draft]]:
        if not self._child and (len(batch) < MANY_THINGS or cores() == 1):
            yield from drafts_of(batch, self._meanings)
            return
        child, channel = self._child or self._start()
        try:
            vocabulary = self._meanings.vocabulary
            _send(channel, (vocabulary.classes, vocabulary.properties, batch))
            yield from iter(lambda: _receive(channel), None)
        except (EOFError, ConnectionError) as error:
            raise StoreError(
                f"The process that makes search documents ended with status {child.wait()}."
            ) from error

    def _start(self) -> "tuple[subprocess.Popen[bytes], socket.socket]":
        ours, theirs = socket.socketpair()
        with theirs:
            self._child = start_child(__name__, stdin=theirs, stdout=subprocess.DEVNULL), ours
        return self._child

    def close(self) -> None:
        if self._child:
            child, channel = self._child
            child.kill()
            child.wait()
            channel.close()


def _send(channel: socket.socket, message: object) -> None:
    content = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    channel.sendall(len(content).to_bytes(_SIZE_BYTES))
    channel.sendall(content)


def _receive(channel: socket.socket) -> Any:
    return pickle.loads(_read(channel, int.from_bytes(_read(channel, _SIZE_BYTES))))


def _read(channel: socket.socket, size: int) -> bytes:
    content = b""
    while len(content) < size:
        if not (more := channel.recv(size - len(content), socket.MSG_WAITALL)):
            raise EOFError
        content += more
    return content


def main() -> None:
    gc.set_threshold(400_000)
    with socket.socket(fileno=0) as channel:
        while channel.recv(1, socket.MSG_PEEK):
            classes, properties, batch = _receive(channel)
            for drafts in drafts_of(batch, Meanings(Vocabulary(classes, properties, {}, lambda *_: []))):
                _send(channel, drafts)
            del batch
            _send(channel, None)
