"""A search for rosters and their like: blocks with hard rules of their own, which only soft constraints link."""
