"""A placement's value under a user's model, in exact arithmetic."""
