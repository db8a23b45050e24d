"""The reader of JSON-LD, in files and in script elements."""
