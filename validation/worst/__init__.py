"""`worst`: the demands on which a method does worst, and a small example of that."""
