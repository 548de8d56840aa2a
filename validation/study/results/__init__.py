"""From stored entries to rows, summaries and curves."""
