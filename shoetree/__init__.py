"""Crawl structured data, reason over it by ontology perspective, and search it."""
