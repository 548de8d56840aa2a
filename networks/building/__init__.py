"""From what a reader found, and what the user chose, to an instance."""
