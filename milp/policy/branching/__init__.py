"""Branch and bound on one interval of caps, with either way of finding duals."""
