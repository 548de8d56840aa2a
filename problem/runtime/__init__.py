"""Time limits, Ctrl-C, compiling and child processes."""
