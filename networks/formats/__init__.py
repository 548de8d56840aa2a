"""Readers of graph and benchmark files, a module per format."""
