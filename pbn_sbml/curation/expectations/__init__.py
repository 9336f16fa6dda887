"""Tests for a model: a table of what it should do, and whether it does.

`table` reads the rows, and `posing` puts each in the terms of one network. `proving` decides those about attractors,
`measuring` those about chances, and `judging` leads to both. `recording` writes such a table from a screen.
"""
