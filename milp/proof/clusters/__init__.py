"""Listing every cluster that is within a gap, and trying every way to combine them."""
