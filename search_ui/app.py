"""The Flask application."""

from collections.abc import Sequence

from flask import Flask, Response, g, request
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import HTTPException

from annotator.options import AnnotatorOptions
from annotator.responses import respond
from annotator.routes.index import annotator_blueprint
from kb.knowledge import KnowledgeBase
from kb.model.errors import ShoetreeError
from kb.views.damage import again_if_damaged
from search_ui.audits import Audits
from search_ui.failures import refusal
from search_ui.health import health_blueprint
from search_ui.layout import install_frame
from search_ui.ontologies import ontologies_blueprint
from search_ui.pages.audit import audit_blueprint
from search_ui.pages.console import Example, console_blueprint
from search_ui.pages.crawls import crawls_blueprint
from search_ui.pages.entities import entities_blueprint
from search_ui.pages.paths import paths_blueprint
from search_ui.pages.search import search_blueprint
from search_ui.pages.sparql import sparql_blueprint
from search_ui.proxies import BehindProxy
from search_ui.security import Guard, needs_token
from search_ui.settings import ServerSettings

MAX_REQUEST = 40_000_000


def create_app(
    knowledge: KnowledgeBase,
    settings: ServerSettings | None = None,
    *,
    host: str = "127.0.0.1",
    annotator: AnnotatorOptions | None = None,
    examples: Sequence[Example] = (),
) -> Flask:
    """`host` is the address that the server listens on, which decides whether a token is needed."""
    settings = settings or ServerSettings()
    app = Flask(__name__)
    app.config.update(MAX_CONTENT_LENGTH=MAX_REQUEST, MAX_FORM_MEMORY_SIZE=MAX_REQUEST)
    app.config["SHOW_STORE_ERRORS"] = not (needs_token(host, settings) or knowledge.record.shared)
    app.wsgi_app = BehindProxy(app.wsgi_app, settings)  # type: ignore[method-assign]
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    Guard(host, settings).install(app)
    install_frame(app, knowledge)
    app.register_error_handler(ShoetreeError, _refuse)
    app.register_error_handler(HTTPException, _refuse_request)
    audits = Audits(knowledge)
    for blueprint in (
        search_blueprint(knowledge, settings),
        entities_blueprint(knowledge),
        paths_blueprint(knowledge),
        console_blueprint(knowledge, examples, settings),
        crawls_blueprint(knowledge, audits),
        audit_blueprint(knowledge, audits),
        sparql_blueprint(knowledge, settings),
        health_blueprint(knowledge),
        ontologies_blueprint(knowledge),
        annotator_blueprint(knowledge, annotator or AnnotatorOptions()),
    ):
        app.register_blueprint(blueprint)
    _retry_reads(app)
    return app


def _retry_reads(app: Flask) -> None:
    """A request that only reads is answered from new views if it finds the present ones damaged."""
    dispatch = app.dispatch_request

    @again_if_damaged
    def read() -> ResponseReturnValue:
        g.pop("view", None)
        return dispatch()

    def choose() -> ResponseReturnValue:
        return read() if request.method in ("GET", "HEAD") or request.blueprint == "sparql" else dispatch()

    app.dispatch_request = choose  # type: ignore[method-assign]


def _failure(status: int, title: str, message: str) -> Response:
    g.failed = True
    if g.get("refused_host"):
        return Response(message + "\n", status, mimetype="text/plain")
    return respond("error.html", {"error": message, "status": status}, status, title=title)


def _refuse(error: ShoetreeError) -> Response:
    return _failure(*refusal(error))


def _refuse_request(error: HTTPException) -> Response:
    response = _failure(error.code or 500, error.name, error.description or error.name)
    response.headers.extend((name, value) for name, value in error.get_headers() if name == "Allow")
    return response
