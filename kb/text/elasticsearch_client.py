"""Reaching Elasticsearch as the settings say, and wording its failures."""

import logging
import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from elasticsearch import ApiError, Elasticsearch, TransportError

from kb import servers
from kb.model.errors import UsageError
from kb.settings import KnowledgeSettings
from kb.text.index import RefusedQueryError, TextUnavailableError

_SEARCH_SECONDS = 5
_LIMITS = re.compile(r"too_many_(nested_)?clauses|too_many_buckets|maxClauseCount|too_complex_to_determinize")
# It logs each failed request with a traceback, and the caller reports the failure anyway.
logging.getLogger("elastic_transport").addHandler(logging.NullHandler())


def connect(settings: KnowledgeSettings) -> Elasticsearch:
    """A client, which has made no request yet."""
    urls = [
        servers.checked_url("search_url", url, ("https", "http"), "https://host:9200")
        for url in settings.search_url.split(",")
    ]
    servers.check_offline("search_url", [url.hostname for url in urls], settings)
    options: dict[str, Any] = {}
    if settings.search_api_key:
        if not (settings.search_api_key.isascii() and settings.search_api_key.isprintable()):
            raise UsageError("The setting search_api_key must be a key in its encoded form, on one line.")
        options["api_key"] = settings.search_api_key
    elif urls[0].username:
        options["basic_auth"] = unquote(urls[0].username), unquote(urls[0].password or "")
    if settings.search_ca_file and urls[0].scheme == "https":
        options["ca_certs"] = str(file := Path(settings.search_ca_file).expanduser())
        if not file.is_file():
            raise UsageError(f"The setting search_ca_file names {file}, but there is no such file.")
    hosts = [
        f"{url.scheme}://{url.netloc.rpartition('@')[2]}"
        f"{'' if url.port else ':443' if url.scheme == 'https' else ':80'}{url.path}"
        for url in urls
    ]
    try:
        return Elasticsearch(hosts, request_timeout=_SEARCH_SECONDS, max_retries=len(hosts), **options)
    except ValueError as error:
        raise UsageError(f"The setting search_url is unusable: {error}") from None


def failure(error: ApiError | TransportError, settings: KnowledgeSettings) -> TextUnavailableError:
    """Visitors see this, so it names no address."""
    if not isinstance(error, ApiError):
        if "CERTIFICATE_VERIFY_FAILED" in f"{error} {error.errors}":
            return TextUnavailableError(
                "Elasticsearch's certificate is not trusted: see the setting search_ca_file."
            )
        return TextUnavailableError(f"Elasticsearch cannot be reached ({type(error).__name__}).")
    if error.status_code in (401, 403):
        return TextUnavailableError(
            f"Elasticsearch refused the credentials with {error.status_code}: see the setting search_api_key."
        )
    cause = servers.cause(error.message, settings.search_url.split(",")[0])
    return TextUnavailableError(f"Elasticsearch answered {error.status_code}: {cause[:200]}.")


def refusal(error: ApiError) -> RefusedQueryError | None:
    """What to raise if a search failed by its own fault. Some limits are reported with a server error's status."""
    is_past_limit = _LIMITS.search(str(error.body))
    if not is_past_limit and error.status_code not in (400, 413):
        return None
    logging.getLogger(__name__).warning("Elasticsearch refused a query: %a", str(error)[:300])
    if is_past_limit:
        return RefusedQueryError("This search is too large for Elasticsearch. Use fewer words or filters.")
    return RefusedQueryError(f"Elasticsearch cannot answer this search ({error.status_code}).")


def ping(settings: KnowledgeSettings) -> None:
    """Raise unless it answers. The request needs no privilege beyond Shoetree's own indexes."""
    with connect(settings) as client:
        try:
            client.options(request_timeout=3, max_retries=0).indices.get_alias(index="shoetree-*")
        except (ApiError, TransportError) as error:
            raise failure(error, settings) from None
