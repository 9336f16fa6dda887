"""Method `exact`: the cheapest constant pins under one update mode.

`method` is the way in. `holding` finds the treatments under which the network ends at the target: `blocks` splits the
problem where it can, and `candidates` searches each part. Its `examiner` tests each candidate, draws `nogoods` from
each failure, and gives them to the solver as `lessons`. `basin` has the examiner for temporary treatments and pulses.
"""
