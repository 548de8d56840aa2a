"""Scoring any method against a front, by indicators that need no λ."""
