"""Finding prices for the service bound, and the limits at which to try it."""
