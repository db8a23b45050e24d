"""Queries over a perspective, as atoms and as SPARQL."""
