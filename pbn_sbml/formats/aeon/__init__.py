"""AEON: regulations with their signs, and update functions."""
