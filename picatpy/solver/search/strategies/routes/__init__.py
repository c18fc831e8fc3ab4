"""A search that understands tours and fleets. It reads them from the flat model, and proposes successors."""
