"""Fingerprints, for telling whether what something was made from has changed."""

import hashlib


def digest(value: object) -> str:
    return hashlib.sha1(repr(value).encode(), usedforsecurity=False).hexdigest()
