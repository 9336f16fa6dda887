"""Formulas and rules, as written and as decision diagrams."""
