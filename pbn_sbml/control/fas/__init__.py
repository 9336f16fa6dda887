"""Method `fas`: the six steps of Lin, Cao, Lu and Zhong."""
