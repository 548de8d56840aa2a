"""Detecting inputs that have two plausible readings. Each module adds one kind of doubt."""
