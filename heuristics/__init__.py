"""The paper's schemes, and our own search."""

__all__: list[str] = []
