"""Limits on one document. docs/markup.md lists them."""

MEGABYTE = 1024 * 1024

MAX_FILE_BYTES = 2048 * MEGABYTE
MAX_PAGE_BYTES = 64 * MEGABYTE
MAX_HTML_DEPTH = 2000
MAX_ATTRIBUTES = 5000
MAX_NESTING = 128
"""Of JSON values, JSON-LD term definitions and triple terms."""
MAX_CONTEXTS = 32
"""Remote JSON-LD contexts that one context may bring in."""
MAX_TERM_LENGTH = 2048
"""Of the IRIs in a JSON-LD context."""
MAX_PROBLEMS_PER_CODE = 50


def max_expansion(size: int) -> int:
    """The characters that entities, contexts or facts may grow to, for a source of this size."""
    return 16 * MEGABYTE + 50 * size
