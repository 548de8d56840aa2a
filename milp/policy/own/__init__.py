"""A linear relaxation and a neighbourhood search that work under any rows of a user's model."""
