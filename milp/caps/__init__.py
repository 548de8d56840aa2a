"""The searches over load caps, which call the primitive and share what it learns."""
