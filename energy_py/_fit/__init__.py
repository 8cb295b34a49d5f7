"""The exact k-groups fit: units, starts, restarts and the search."""
