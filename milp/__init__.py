"""milp."""

__all__: list[str] = []
