"""Checks the exact method against enumeration and against plain HiGHS."""
