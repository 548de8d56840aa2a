"""Finding prices for the service bound, and choosing the caps and reaches at which to try it."""
