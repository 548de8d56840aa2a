"""Fronts: the Pareto front of cost and largest load, and the hull of cost and variance."""
