"""The knowledge base's settings."""

from dataclasses import dataclass

from kb.model.setting import setting


@dataclass(frozen=True)
class KnowledgeSettings:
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
    query_timeout: float = setting(60.0, "Seconds that a query may run; 0 for no limit.")
    classify_timeout: float = setting(
        20.0, "Seconds that classifying an ontology for its perspective may take; 0 to do without."
    )

    def embedded(self) -> "KnowledgeSettings":
        """The same settings, for a store that uses no server."""
        return self
