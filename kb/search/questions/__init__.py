"""Reading the words of a question as a search."""
