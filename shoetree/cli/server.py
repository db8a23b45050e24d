"""Running the web interface under Waitress."""

import gc
import logging
import secrets
import socket
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from kb.model.errors import ShoetreeError
from shoetree.cli.terminal import warn

if TYPE_CHECKING:
    from annotator.options import AnnotatorOptions
    from shoetree.store import Store

_DEFAULT_THRESHOLD = 700
"""Python's own. The rare collections that suit a short command would keep replaced indexes in memory."""


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=1024)
    except (OSError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise ShoetreeError(
            f"Cannot listen on {host} port {port}: {cause}. Choose another with --host or --port."
        ) from error


def serve(
    store: "Store",
    host: str = "127.0.0.1",
    port: int = 8000,
    *,
    annotator: "AnnotatorOptions | None" = None,
    path: str = "/",
    ready: Callable[[str], None] | None = None,
) -> None:
    """Serve until interrupted. The URL of `path` is printed, and passed to `ready`, once it will answer."""
    from annotator.options import AnnotatorOptions
    from crawler.settings import CrawlSettings
    from search_ui.app import create_app
    from search_ui.security import needs_token
    from search_ui.server import make_server
    from search_ui.settings import ServerSettings
    from shoetree.cli.progress import terminate_as_interrupt
    from shoetree.demo_site.examples import EXAMPLES
    from workers.settings import IngestSettings

    host = host.strip("[]")
    settings = store.settings(ServerSettings)
    with _listen(host, port) as listener:
        if needs_token(host, settings) and not settings.token:
            settings = replace(settings, token=secrets.token_urlsafe(18))
            warn(
                f"Other machines can reach this server. To crawl or annotate, use the token {settings.token}"
            )
        annotator = annotator or AnnotatorOptions(
            crawl=store.settings(CrawlSettings),
            ingest=store.settings(IngestSettings),
            trusted_visitors=not needs_token(host, settings),
        )
        app = create_app(store.knowledge, settings, host=host, annotator=annotator, examples=EXAMPLES)
        store.knowledge.follow()
        gc.set_threshold(_DEFAULT_THRESHOLD)
        logging.getLogger("waitress.queue").setLevel(logging.ERROR)
        server = make_server(app, settings, sockets=[listener])
        shown = {"0.0.0.0": "127.0.0.1", "": "127.0.0.1", "::": "::1"}.get(host, host)
        url = f"http://{f'[{shown}]' if ':' in shown else shown}:{listener.getsockname()[1]}{path}"
        with suppress(KeyboardInterrupt), terminate_as_interrupt():
            warn("Press Ctrl-C to stop.")
            print(f"Shoetree is at {url}", flush=True)
            if ready:
                ready(url)
            server.run()
        store.knowledge.stop_following()
