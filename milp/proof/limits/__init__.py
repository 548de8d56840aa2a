"""Proofs about what the capacities and distances allow, whatever the cost."""
