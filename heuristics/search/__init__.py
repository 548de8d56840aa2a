"""`search`: our own method, which moves sites and assignments together."""
