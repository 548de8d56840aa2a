"""The axis of N in a figure, on which "any" stands apart, after the numbers."""

import math
from collections.abc import Iterable, Sequence

from matplotlib.axes import Axes

from edgeplace.problem.servers import ANY, Servers, by_count

_DIGITS_ACROSS = 32  # that fit side by side under a narrow panel


class ServersAxis:
    """An x axis for the number of servers N, on which "any" stands to the right of the numbers."""

    def __init__(self, counts: Iterable[Servers]) -> None:
        self._asked = asked = set(counts)
        numbers = sorted(n for n in asked if n != ANY)
        self._has_any = ANY in asked
        first, last = min(numbers, default=0), max(numbers, default=0)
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
        """Give the axes a tick at each N that was run, or at as many of them as have room."""
        counts = sorted(self._asked, key=by_count)
        if not counts:
            return
        span = self.at(counts[-1]) - self.at(counts[0])
        room = span * (max(len(str(n)) for n in counts) + 0.5) / _DIGITS_ACROSS
        ticks = counts[:1]
        for n in counts[1:]:
            if self.at(n) - self.at(ticks[-1]) >= room:
                ticks.append(n)
            elif n == ANY:
                ticks[-1] = n
        axes.set_xticks([self.at(n) for n in ticks], [str(n) for n in ticks])
        if self._has_any:
            axes.set_xlim(self.at(counts[0]) - 0.5, self._any_at + 0.5)
