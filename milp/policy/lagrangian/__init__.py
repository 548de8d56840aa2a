"""Choosing the multipliers, the regions and the splits that the proof is to use."""
