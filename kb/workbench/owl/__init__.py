"""Ontologies as OWL 2 axioms, the form that every tool of the workbench works on."""
