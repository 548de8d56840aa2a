"""The step by which a limit is tightened for the next try."""

from edgeplace.heuristics.search.tuning import FITTING


class Stride:
    """An adaptive step for tightening a limit: it grows after a success, and shrinks otherwise."""

    def __init__(self) -> None:
        self._share = FITTING.first_stride

    def below(self, wanted: float, least: float) -> float:
        """Return the next limit to try: a step below `wanted`, but not below `least`."""
        is_bold = self._share > FITTING.least_stride
        return max(wanted * (1 - self._share * is_bold), min(least, wanted))

    def note(self, has_fitted: bool) -> None:
        """Adapt the step to whether the last try succeeded."""
        share = self._share * (FITTING.growth if has_fitted else FITTING.shrinking)
        self._share = min(max(share, FITTING.least_stride), FITTING.first_stride)
