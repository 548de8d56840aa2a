"""Users' own models: reading what a function added, and scoring placements under it."""
