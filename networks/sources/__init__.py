"""Networks that come from no file: generated, named, or given as Python objects."""
