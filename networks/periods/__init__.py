"""Demand by period, from wide tables, long tables and arrays."""
