"""The exact fit, in which every row takes part."""
