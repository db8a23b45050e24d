"""The settings of crawls, and of every other fetch."""

from dataclasses import dataclass

from kb.model.settings_fields import setting
from kb.settings import NetworkSettings


@dataclass(frozen=True)
class CrawlSettings(NetworkSettings):
    contact: str = setting("", "A URL or e-mail address for the User-Agent, where site owners can reach you.")
    user_agent: str = setting("", "The User-Agent, in place of Shoetree's own.")
    proxy: str = setting("", "An HTTP proxy for every fetch, such as http://proxy.example:3128.")
    ca_file: str = setting("", "A PEM file of certificates to trust besides the system's.")
    allowed_networks: tuple[str, ...] = setting(
        (), "Private networks, such as 10.1.0.0/16, that links and redirects may lead to."
    )
    crawl_delay: float = setting(1.0, "Seconds between requests to one site; loopback has none.")
    concurrency: int = setting(32, "Pages in flight, between their request and their commit.")
    site_concurrency: int = setting(4, "Requests at once to a site without a delay; with one it is 1.")
    crawl_niceness: int = setting(
        10, "How far the crawl command gives way to other processes, such as a server, from 0 to 19."
    )
    retries: int = setting(2, "Further attempts after a timeout, a broken connection, 408, 429 or 5xx.")
    max_wait: float = setting(
        600.0, "A site that asks for a longer wait, in seconds, is left for a later run."
    )
    fetch_timeout: float = setting(60.0, "Seconds that a whole response may take; 0 for no limit.")
    max_page_size: int = setting(32, "Megabytes that a response may hold, before and after decompression.")
    max_redirects: int = setting(10, "Redirects in a row.")
    max_vocabularies: int = setting(500, "Ontologies and JSON-LD contexts that one crawl fetches.")
    max_sitemaps: int = setting(1000, "Sitemaps that one crawl fetches.")
    max_alike: int = setting(5000, "URLs of one shape that a crawl follows without finding any markup.")
    fetch_log_size: int = setting(1_000_000, "Entries kept in the log of fetches.")
    chromium: str = setting("", "The browser for --render; by default Chromium or Chrome on the PATH.")
    render_sandbox: bool | None = setting(
        None, "Whether that browser must have its sandbox; by default, where it can."
    )
