"""Alderwick, a fictional town whose pages carry SHOE and JSON-LD."""
