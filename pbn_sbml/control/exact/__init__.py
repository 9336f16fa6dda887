"""Method `exact`: the cheapest constant pins under one update mode.

`method` is the way in. `blocks` splits the problem where it can, `candidates` searches each part, and `nogoods` learns
from each failure. `basin` does the same for temporary treatments and pulses.
"""
