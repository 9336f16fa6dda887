"""Method `exact`: the cheapest constant pins under one update mode.

`method` is the way in. `holding` finds the treatments under which the network ends at the target: `blocks` splits the
problem where it can, `candidates` searches each part, and `nogoods` learns from each failure. `basin` does the same for
temporary treatments and pulses.
"""
