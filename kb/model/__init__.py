"""Terms, documents, rules and ontologies. Pure values: no storage and no network."""
