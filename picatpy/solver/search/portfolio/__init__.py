"""A hard question on several processors: a group of strategies in each process, and the messages between them."""
