"""Users' heuristics, each run in a child process of its own."""
