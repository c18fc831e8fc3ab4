"""Searches that understand schedules: shops of machines, and projects with shared resources."""
