"""Servers as they are bought and loaded: their types, the choice among them, and their queues."""
