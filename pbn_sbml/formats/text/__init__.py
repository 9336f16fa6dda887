"""BoolNet text, and the rule lists that people type."""
