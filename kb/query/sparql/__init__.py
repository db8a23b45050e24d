"""SPARQL 1.1 Query: text to algebra, algebra to SQL, SQL to an answer."""
