"""Method `exact`: the fewest constant pins under one update mode."""
