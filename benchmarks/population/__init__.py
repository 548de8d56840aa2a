"""Seeded requests that mix aims and limits as freely as users do."""
