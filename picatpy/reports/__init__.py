"""What users are told when something goes wrong, and while a solve runs."""
