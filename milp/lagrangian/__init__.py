"""The Lagrangian bound, and the branch and bound on it. docs/bounds.md has the proofs."""
