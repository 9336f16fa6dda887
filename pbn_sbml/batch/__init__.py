"""Many models in one run: finding them, isolating their jobs, resuming, and the result tables."""
