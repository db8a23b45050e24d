"""What ontologies say, who owns them, and which of them a perspective sees."""
