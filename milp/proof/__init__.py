"""Every rule that raises a bound or drops a placement, and the record of what is settled.

Nothing here holds a tuning value, imports the policy, or reads the clock but to stop.
"""
