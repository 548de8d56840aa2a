"""Finding a placement that keeps the limits, whatever it costs."""
