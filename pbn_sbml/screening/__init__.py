"""The whole table of treatments against read-outs, with doses and synergy.

`screen` is the way in. It takes a `request`, and makes its `readouts`. Each treatment is measured `by_chance` or
`by_steady_states`, `figures` works out the rest from those measurements, and `table` is the result.
"""
