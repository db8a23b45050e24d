"""Claims as fresh markup, in SHOE or JSON-LD."""
