"""Which of the nodes of one page are things, and which only describe them again."""
