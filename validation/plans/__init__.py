"""`plan`: the best placement for each N, and what happens if one of its sites goes."""
