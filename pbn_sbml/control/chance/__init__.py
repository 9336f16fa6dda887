"""Method `chance`: the pins that hold the target most often."""
