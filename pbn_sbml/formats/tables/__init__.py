"""Workbooks and sets of CSV files: the TabularQual layout, and plain sheets of rules."""
