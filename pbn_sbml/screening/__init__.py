"""The whole table of treatments against read-outs, with doses and synergy.

`screen` takes a `request` for one model, and makes its `readouts`. Each treatment is measured `by_chance` or
`by_steady_states`. `figures` works out the rest from those measurements, for the `rows` of the `table`.

`cohort` plans such a screen for each `member`, and `pooling` takes the mean of their results.
"""
