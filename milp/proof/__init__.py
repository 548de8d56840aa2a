"""Every rule that raises a bound or drops a placement, and the record of what is settled.

The policy proposes duals, cuts and splits. It sees only read-only objects and copies, and the few
methods that take its proposals check them. Nothing here imports it, or reads the clock but to stop.
"""
