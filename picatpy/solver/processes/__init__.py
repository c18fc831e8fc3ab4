"""Child processes, and messages to and from them. They hold workers and outside solvers."""
