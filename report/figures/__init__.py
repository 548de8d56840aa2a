"""Figures for a paper. They are built on `Figure` alone, so pyplot's state is never touched."""
