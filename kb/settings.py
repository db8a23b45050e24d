"""The knowledge base's settings."""

from dataclasses import dataclass, replace

from kb.model.settings_fields import setting

SERVERS = ("database_url", "broker_url", "search_url")
"""The settings that each put a server in the place of an embedded part."""


@dataclass(frozen=True)
class NetworkSettings:
    offline: bool = setting(False, "Contact nothing but loopback, not even a name server.")


@dataclass(frozen=True)
class KnowledgeSettings(NetworkSettings):
    memory_limit: int = setting(
        2048,
        "Megabytes that a process aims to stay within while reasoning and querying; the rest goes to disk.",
    )
    max_facts: int = setting(100_000_000, "A perspective that grows past this many facts is stopped.")
    max_value_rounds: int = setting(
        200, "A recursive rule that is still computing new values after this many rounds is stopped."
    )
    max_shared_key: int = setting(
        25, "An inverse-functional value shared by more subjects than this merges none of them."
    )
    site_budget: int = setting(
        100,
        "Facts that may follow from each fact that a crawled site states, before its part in reasoning is set "
        "aside; 0 for no limit.",
    )
    site_timeout: float = setting(
        30.0,
        "Seconds that reasoning over one crawled site's rules and facts may take, for each 100,000 facts that "
        "it states.",
    )
    query_timeout: float = setting(60.0, "Seconds that a query may run; 0 for no limit.")
    classify_timeout: float = setting(
        20.0, "Seconds that classifying an ontology for its perspective may take; 0 to do without."
    )
    exchange_rates: str = setting(
        "",
        "A CSV file of what a euro buys, laid out as the ECB's, to compare prices by in place of the bundled rates.",
    )
    database_url: str = setting(
        "", "A postgresql:// URL for the record, in place of the store's SQLite file."
    )
    broker_url: str = setting(
        "", "A redis:// URL. With it, `shoetree worker` parses what is crawled and loaded."
    )
    search_url: str = setting(
        "", "Elasticsearch's URL, or several with commas, in place of the embedded text index."
    )
    search_api_key: str = setting("", "An Elasticsearch API key, in its encoded form.")
    search_ca_file: str = setting("", "A PEM file of the authority that signed Elasticsearch's certificate.")
    search_shards: int = setting(2, "The primary shards of each new Elasticsearch index.")
    lease_time: float = setting(
        30.0, "Seconds of silence after which a crawler or worker counts as dead, and others take its work."
    )

    def embedded(self) -> "KnowledgeSettings":
        """The same settings, for a store that uses no server."""
        return replace(self, database_url="", broker_url="", search_url="")
