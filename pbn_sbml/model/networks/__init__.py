"""Nodes and networks, and the ways to name, check and derive them."""
