"""Readers of RDF files: RDF/XML, Turtle, TriG, N-Triples and N-Quads."""
