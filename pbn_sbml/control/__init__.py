"""Designing controllers and proving them. Each method returns the same `Design`."""
