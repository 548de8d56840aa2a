"""Readers of graph files, a module per format."""
