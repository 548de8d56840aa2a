"""Whether processes that a test caused are gone."""

import time

import psutil


def have_ended(ids):
    """Wait for them, long enough for a busy machine."""
    ids, deadline = list(ids), time.monotonic() + 30
    while any(map(_runs, ids)) and time.monotonic() < deadline:
        time.sleep(0.05)
    return not any(map(_runs, ids))


def _runs(process_id):
    try:
        return psutil.Process(process_id).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
