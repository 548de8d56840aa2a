"""Where an input has two plausible readings: the rule, and a module per kind of doubt."""
