"""What things are: formulas, rules, networks and designs. Immutable, with no I/O and no solver."""
