"""Questions about a PBN that need no control: forcing, steady states, attractors and dynamics."""
