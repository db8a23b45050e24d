"""The knowledge base: the record, and the views that are derived from it."""
