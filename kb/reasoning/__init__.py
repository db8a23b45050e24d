"""The Datalog engine: rules compiled to SQL and run in DuckDB."""
