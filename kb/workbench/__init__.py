"""The ontology workbench: tools that read, classify, compare, map and trim SHOE and OWL ontologies."""
