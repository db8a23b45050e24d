"""Serves the demo site on loopback."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from zlib import crc32

from kb.model.errors import ShoetreeError

SITE_FOLDER = Path(__file__).with_name("pages")

_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".txt": "text/plain",
    ".xml": "application/xml",
    ".svg": "image/svg+xml",
}
# The sitemap protocol allows only absolute URLs, so these two learn the port when they are served.
_WITH_ROOT = ("/robots.txt", "/sitemap.xml")


class _Server(ThreadingHTTPServer):
    request_queue_size = 64

    def __init__(self, port: int) -> None:
        super().__init__(("127.0.0.1", port), _Handler)
        self.root = f"http://127.0.0.1:{self.server_port}/"
        self.files = {
            "/" + file.relative_to(SITE_FOLDER).as_posix().removesuffix("index.html"): file
            for file in SITE_FOLDER.rglob("*")
            if file.suffix in _MEDIA_TYPES
        }


class _Handler(BaseHTTPRequestHandler):
    server: _Server

    def handle(self) -> None:
        with suppress(ConnectionError):
            super().handle()

    def do_GET(self) -> None:
        path = self.path.partition("?")[0]
        files = self.server.files
        if path in files:
            body = files[path].read_bytes()
            if path in _WITH_ROOT:
                body = body.replace(b"{root}", self.server.root.encode())
            tag = f'"{crc32(body):08x}"'
            headers = {"ETag": tag, "Content-Type": f"{_MEDIA_TYPES[files[path].suffix]}; charset=utf-8"}
            if self.headers["If-None-Match"] == tag:
                self._answer(HTTPStatus.NOT_MODIFIED, headers)
            else:
                self._answer(HTTPStatus.OK, headers | {"Content-Length": str(len(body))}, body)
        elif (folder := path.removesuffix("index.html").removesuffix("/") + "/") in files:
            self._answer(HTTPStatus.MOVED_PERMANENTLY, {"Location": folder, "Content-Length": "0"})
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def do_HEAD(self) -> None:
        self.do_GET()

    def _answer(self, status: HTTPStatus, headers: dict[str, str], body: bytes = b"") -> None:
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        if self.command == "GET":
            self.wfile.write(body)

    def log_message(self, format: str, *args: object) -> None:
        """The crawler's progress is all that the terminal should show."""


@contextmanager
def serve_demo_site(port: int = 0) -> Iterator[str]:
    """Serves the site until the block ends, and gives its root URL with a final `/`. Port 0 picks a port."""
    try:
        server = _Server(port)
    except (OSError, OverflowError) as error:
        raise ShoetreeError(f"Cannot serve the demo site on port {port}: {error}") from error
    with server:
        thread = threading.Thread(target=server.serve_forever, args=(0.05,), name="demo-site", daemon=True)
        thread.start()
        try:
            yield server.root
        finally:
            server.shutdown()
            thread.join()
