"""Models in which HiGHS closes a gap."""
