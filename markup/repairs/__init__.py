"""Repairs to facts, whichever syntax stated them."""
