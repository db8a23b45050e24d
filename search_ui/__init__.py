"""The web interface: search, entity and ontology pages, crawl monitor, SPARQL endpoint."""
