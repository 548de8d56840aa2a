"""One placement by any method: `solve`, `check`, the methods, options and progress."""

__all__: list[str] = []
