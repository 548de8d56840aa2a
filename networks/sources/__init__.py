"""Where input comes from: files, generators, named networks and Python objects."""
