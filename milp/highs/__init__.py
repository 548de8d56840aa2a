"""Running HiGHS so that time limits and Ctrl-C hold, and trusting it only as far as checked."""
