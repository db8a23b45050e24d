"""The indexes in use, and keeping them up with the record."""
