"""Simulated annealing of sites and assignments together, under load caps.

Overload is allowed at a price per server, which rises while that server is overloaded and falls
while it is not. A load that the server cost forbids counts as overload, by its distance from an
allowed one. A shortfall in the rows on sites has such a price too, and each server takes the type
whose cost and penalties are least. Only placements with no penalty are remembered.

Under such a price a heavy client can hardly move, since the light ones that would make room for it
must move at once. So a run may start soft, as an augmented Lagrangian: load costs more the fuller
a server is, with a stiffness that rises.
"""
