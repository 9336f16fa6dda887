"""A network as a random process: its chain, its runs, and its long-run share of steps at a target."""
