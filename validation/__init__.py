"""Methods set against optima: gap tables, fronts and studies."""

__all__: list[str] = []
