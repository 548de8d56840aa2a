"""Restating a user's model in numbers that a solver with tolerances can be trusted on."""
