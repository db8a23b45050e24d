"""The ingest job (page in, record out) and the places where it runs."""
