"""How far to cut a limit for the next try: boldly while that succeeds, and then ever less."""

from edgeplace.heuristics.search.tuning import FITTING


class Stride:
    def __init__(self) -> None:
        self._share = FITTING.first_stride

    def below(self, wanted: float, least: float) -> float:
        """Return a limit from `least` up to `wanted`, the highest that would be better."""
        is_bold = self._share > FITTING.least_stride
        return max(wanted * (1 - self._share * is_bold), min(least, wanted))

    def note(self, has_fitted: bool) -> None:
        share = self._share * (FITTING.growth if has_fitted else FITTING.shrinking)
        self._share = min(max(share, FITTING.least_stride), FITTING.first_stride)
