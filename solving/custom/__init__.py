"""Users' own functions: heuristics, which run in child processes, and extensions of the MILP."""
