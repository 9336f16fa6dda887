"""How likely is the network to be in a goal? `process` turns a scenario into the random process that all here follow.

- `markov` is its exact chain, from `transitions`. `linear` solves that for the long run, and `transient` for a time.
- `simulation` gives a time course, from the chain or from `sampling`.
- `estimator` gives the chance, at a time or in the long run: from `exact` where the chain is small, and else from runs
  of an `experiment` that `mixing` has tested, with the help of `far_starts`.
- `release` ends a temporary treatment at the right moment.
"""
