"""The cheapest pins that settle a set of nodes.

`encoding` states the question as a Horn program. `optimise` answers it, with `kernel` for reductions, `greedy`
and `relaxation` for good answers at once, and `bounds` and `solver` for proofs.
"""
