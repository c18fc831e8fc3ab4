"""The Picat-SAT compiler."""
