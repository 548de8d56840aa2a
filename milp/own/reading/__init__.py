"""Calling a user's function on the whole model, and reading what it added, without rounding."""
