"""Domains, propagators and depth-first search: what a program posts to, and where a search has its first try."""
