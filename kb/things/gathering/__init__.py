"""The things of a perspective, with their facts, read from its views a batch at a time."""
