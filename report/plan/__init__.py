"""A plan for people who decide: its tables in plain words, a figure, a page and a workbook."""
