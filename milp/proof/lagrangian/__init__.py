"""The Lagrangian bound, the fixing that follows from it, and the tree of splits."""
