"""Studies: many cases, stored as they finish, and summarised."""
