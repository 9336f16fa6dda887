"""Models that list a value for each combination of a node's regulators. `cover` turns such rows into a formula."""
