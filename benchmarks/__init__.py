"""Speed and quality benchmarks, and the cross-check. docs/benchmarks.md has their methods."""
