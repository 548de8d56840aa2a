"""What a problem and an answer are, and the checker that every answer passes."""

__all__: list[str] = []
