"""Bounds and search under a user's rows, whatever those are."""
