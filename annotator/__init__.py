"""Tools that help authors mark up pages: the editor, suggestions and wrappers."""
