"""The servers' loads over the periods, reduced to what a drawing can show."""

import base64
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edgeplace.report.text import shortened
from edgeplace.validation.plans.loads import ServerLoads

LEVELS = 250  # a load's height is stored in one byte
_MOST_COLUMNS, _FEWEST_COLUMNS = 1000, 24
_MOST_BYTES = 120_000  # for the plans of one page, and again for all their what-ifs
_LONGEST_TICK = 20  # letters


def peaks(table: NDArray[Any], most: int) -> tuple[NDArray[Any], int]:
    """Reduce the last axis to at most `most` columns, each the largest of a run of periods.

    The second result is the length of a run.
    """
    step = math.ceil(table.shape[-1] / most)
    return np.maximum.reduceat(table, np.arange(0, table.shape[-1], step), axis=-1), step


def period_ticks(periods: Sequence[str], most: int) -> list[tuple[int, str]]:
    """Return at most `most` evenly spaced periods, by position and name. Days start on a tick."""
    step = math.ceil(len(periods) / most)
    if len(periods) % 24 == 0:
        step = next(
            (each for each in (1, 2, 3, 4, 6, 12) if each >= step), math.ceil(step / 24) * 24
        )
    return [(at, shortened(periods[at], _LONGEST_TICK)) for at in range(0, len(periods), step)]


class Strips:
    """The small charts of a page, one for each distinct load of a server over the periods.

    The more there are, the more periods share a column, so that the page stays small. A column
    keeps the largest load, so no overload is lost.
    """

    def __init__(self) -> None:
        self._numbers: dict[tuple[bytes, int, int | None], int] = {}
        self._are_planned: list[bool] = []

    def add(self, loads: ServerLoads, server: int, usual_top: float, is_planned: bool) -> int:
        """Store a server's chart, and return its number.

        Its top is the server's capacity, or `usual_top` if it has none, or else a larger load.
        """
        own, capacity = loads.table[server], loads.capacities[server]
        top = max(own.max(), capacity if math.isfinite(capacity) else usual_top) or 1.0
        levels, limit = np.ceil(own / top * LEVELS), None
        if math.isfinite(capacity):  # rounding must not move a load across the capacity
            limit = math.ceil(capacity / top * LEVELS)
            above, below = np.maximum(levels, limit + 1), np.minimum(levels, limit)
            levels = np.where(loads.is_over[server], above, below)
        columns, step = peaks(levels.astype(np.uint8), _MOST_COLUMNS)
        key = columns.tobytes(), step, limit
        if key not in self._numbers:
            self._numbers[key] = len(self._numbers)
            self._are_planned.append(is_planned)
        return self._numbers[key]

    def as_json(self) -> list[list[Any]]:
        """Return each chart's heights in base64, periods to a column, and level of capacity."""
        counts = {kind: self._are_planned.count(kind) for kind in (True, False)}
        found = []
        for (levels, step, limit), kind in zip(self._numbers, self._are_planned, strict=True):
            most = max(_MOST_BYTES // counts[kind], _FEWEST_COLUMNS)
            columns, run = peaks(np.frombuffer(levels, np.uint8), most)
            found.append([base64.b64encode(columns.tobytes()).decode(), step * run, limit])
        return found
