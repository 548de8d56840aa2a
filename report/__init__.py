"""Answers as terminal text, tables, figures and a page. Nothing here solves anything."""

__all__: list[str] = []
