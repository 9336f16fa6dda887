"""The links from a model to databases and papers. No link is ever followed.

`spelling` takes one apart, and `registry` says what it identifies. `survey` counts those of a model and finds their
faults, and `rewriting` mends them.
"""
