"""Solving and checking, gap tables, fronts and studies."""

__all__: list[str] = []
