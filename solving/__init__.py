"""One placement by any method: `solve`, `check`, their request, the methods and progress."""

__all__: list[str] = []
