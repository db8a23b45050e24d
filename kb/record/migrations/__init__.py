"""Alembic migrations. A revision's number is the format version that it produces."""
