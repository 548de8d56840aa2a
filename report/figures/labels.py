"""Names beside the marks of a map, placed so that none covers another or a mark."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox, IdentityTransform

from edgeplace.problem.arrays import Floats

_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0))
_CORNERS = ((1, 1), (-1, 1), (1, -1), (-1, -1))
# Where to try a name: a distance in points, and a direction. A line leads to one that stands apart.
_TRIES = [(0, side) for side in _SIDES]
_TRIES += [(distance, way) for distance in (9, 18, 30, 45) for way in _SIDES + _CORNERS]
_CLEARANCE = 1.5  # points around a name
_OVERHANG = 6  # points by which a name may pass the edge of its panel


class MarkNames(Artist):
    """An artist that labels the marks of a map, so that no label covers another or a mark.

    It places the labels at drawing time, since only then is the size of the axes known. A label
    that has no room is left out.
    """

    def __init__(
        self, axes: Axes, names: Sequence[str], places: Floats, mark_side: float, text_size: float
    ) -> None:
        super().__init__()
        self._map, self._places, self._mark_side = axes, places, mark_side
        self._names = [
            axes.annotate(
                name,
                tuple(place),
                xytext=(0, 0),
                textcoords="offset points",
                ha="center",
                va="center",
                fontsize=text_size,
                bbox={
                    "boxstyle": "round,pad=0.12",
                    "color": "white",
                    "alpha": 0.85,
                    "linewidth": 0,
                },
                zorder=6,
                in_layout=False,
            )
            for name, place in zip(names, places, strict=True)
        ]
        self.set(zorder=4.5, in_layout=False)  # under the marks, and before the names

    def draw(self, renderer: RendererBase) -> None:
        """Move each label to the first free position around its mark, or hide it."""
        point = self._map.figure.dpi / 72
        marks = self._map.transData.transform(self._places)
        reach = point * (self._mark_side / 2 + 1)
        panel = self._map.get_position(original=True)  # a map of fixed shape fills only part of it
        within = panel.transformed(self._map.figure.transSubfigure).padded(point * _OVERHANG)
        taken = [Bbox([mark - reach, mark + reach]) for mark in marks]
        others = (text for text in (self._map.title, *self._map.texts) if text not in self._names)
        taken += [text.get_window_extent(renderer) for text in others if text.get_text()]
        for name, mark in zip(self._names, marks, strict=True):
            name.set_visible(True)
            half = np.array(name.get_window_extent(renderer).size) / 2 + point * _CLEARANCE
            for distance, direction in _TRIES:
                offset = (half + reach + (distance + 0.1) * point) * direction
                box = Bbox([mark + offset - half, mark + offset + half])
                inside = within.contains(*box.min) and within.contains(*box.max)
                if inside and not box.count_overlaps(taken):
                    name.set_position(tuple(offset / point))
                    taken.append(box)
                    if distance:
                        _draw_leader(renderer, mark, np.clip(mark, box.min, box.max))
                    break
            else:
                name.set_visible(False)


def _draw_leader(renderer: RendererBase, start: Floats, end: Floats) -> None:
    """Draw a line from a mark to its displaced label, in display coordinates."""
    xs, ys = zip(start, end, strict=True)
    Line2D(xs, ys, linewidth=0.6, color="black", transform=IdentityTransform()).draw(renderer)
