"""Whether a kernel that has never run here may run as plain Python, and spare the compiler.

Plain Python adds some numbers in another order, so it may pick another of several equal optima.
A request that must repeat therefore waits for the compiler.
"""

from collections.abc import Iterator
from contextlib import contextmanager

SecondsLeft = dict[object, float]  # by kernel: how much longer it may run as plain Python
_requests: dict[object, SecondsLeft | None] = {}


@contextmanager
def request(must_repeat: bool) -> Iterator[None]:
    _requests[key := object()] = None if must_repeat else {}
    try:
        yield
    finally:
        del _requests[key]


def seconds_left() -> SecondsLeft | None:
    """Return the account of the oldest request; None if there is none, or if any must repeat."""
    accounts = list(_requests.values())
    return None if not accounts or None in accounts else accounts[0]
