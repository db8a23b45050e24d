"""Disposable DuckDB files derived from the record."""
