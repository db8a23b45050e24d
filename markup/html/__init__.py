"""Readers of HTML pages, which share one parsed tree."""
