"""Reading the claims in a page with their places, and changing them without touching any other byte."""
