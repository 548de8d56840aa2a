"""Dual ascent by the volume algorithm, its first multipliers, and dives that follow it."""
