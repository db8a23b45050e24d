"""Things: which nodes of a page are one, and what its fields are. Search, tables and assistants all read these."""
