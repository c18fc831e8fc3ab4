"""Every solution once, from a depth-first search and a lasting engine together."""
