"""The fields of a thing: a pure function of its facts and its page."""
