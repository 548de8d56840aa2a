"""Turning kernels into machine code with numba, and keeping that code on disk."""
