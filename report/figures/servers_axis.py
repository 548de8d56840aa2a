"""The axis of N in a figure, on which "any" stands apart, after the numbers."""

import math
from collections.abc import Iterable, Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from edgeplace.problem.servers import ANY, Servers


class ServersAxis:
    """An x axis for the number of servers N, on which "any" stands to the right of the numbers."""

    def __init__(self, counts: Iterable[Servers]) -> None:
        asked = set(counts)
        self._numbers = sorted(n for n in asked if n != ANY)
        self._has_any = ANY in asked
        first, last = min(self._numbers, default=0), max(self._numbers, default=0)
        self._any_at = last + max(1, round((last - first) / 6))

    def at(self, n: Servers) -> float:
        """Return the x position of a number of servers, or of "any"."""
        return self._any_at if n == ANY else n

    def line(self, counts: Sequence[Servers], values: Sequence[float]) -> tuple[list[float], ...]:
        """Return the x and y values of a line over these N, with a break before "any"."""
        xs, ys = [self.at(n) for n in counts], list(values)
        if ANY in counts:
            xs.insert(counts.index(ANY), math.nan)
            ys.insert(counts.index(ANY), math.nan)
        return xs, ys

    def mark(self, axes: Axes) -> None:
        """Give the axes integer ticks on x, and a tick for "any" if it occurs."""
        locator = MaxNLocator(7 if self._has_any else "auto", integer=True, min_n_ticks=1)
        axes.xaxis.set_major_locator(locator)
        if self._has_any:
            first, last = min(self._numbers, default=self._any_at), max(self._numbers, default=0)
            ticks = [int(n) for n in locator.tick_values(first, last) if first <= n <= last]
            axes.set_xticks([*ticks, self._any_at], [*map(str, ticks), ANY])
            axes.set_xlim(first - 0.5, self._any_at + 0.5)
