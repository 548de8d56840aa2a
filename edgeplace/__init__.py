"""Edge server placement."""
