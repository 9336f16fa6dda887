"""Handing a network to another tool, and saying whether its design still works there.

`files` and `objects` are the two ways out. `guarantee` checks what is left of a design once a format has dropped what
it cannot hold.
"""
