"""Building an instance from the network that a reader found and the user's options."""
