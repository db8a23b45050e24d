"""The record: the one part of a store that must never be lost."""
