"""Bytes in, Document out. No network and no database."""
