"""Column generation: the restricted master LP, its cuts, and dives in it."""
