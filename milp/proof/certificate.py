"""From the recorded reasoning to the steps of a certificate: only those that its bound needs."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from edgeplace.milp.proof.ledger import Ledger
from edgeplace.milp.proof.reasoning import Bounded, ByClient, ByRegion, Reason
from edgeplace.problem.arrays import Floats

Stairs = list[tuple[float, float]]  # caps that fall, each with a higher bound
Needs = list[tuple[float, float]]  # caps, each with the bound that is wanted there
_FINE = 2.0**40  # the verifier divides its unit of cost into so many fine units
_LARGEST = 1e140  # the largest dual in fine units; one that is cut down still gives a true bound


class Steps:
    """Picks from a ledger's recorded reasoning the steps that a certificate needs."""

    def __init__(self, ledger: Ledger, per_cost: float, rows: list[tuple[str, float]]) -> None:
        """Work out what each recorded step proves.

        `per_cost` is the verifier's units of cost in one of ours. `rows` has, for each row on
        sites, its name and the verifier's units in one of ours.
        """
        assert ledger._reasons is not None
        self._ledger, self._problem, self._first = ledger, ledger.problem, list(ledger._reasons)
        self._per_cost, self._rows = per_cost, rows
        self._shown: dict[Reason, Stairs] = {}
        waiting, order = list(self._first), []
        while waiting:
            order.append(reason := waiting.pop())
            waiting += [later for case in reason.cases for later in case]
        for reason in reversed(order):
            self._shown[reason] = self._stairs_of(reason)

    def lines(self, wanted: Callable[[float], float]) -> Iterator[dict[str, Any]]:
        """Yield the certificate's steps as JSON objects, each after the one that it narrows.

        `wanted` gives the bound that is of use under each cap, and never rises with that.
        """
        waiting = [(*each, 0, 0) for each in self._best(self._first, self._needs(wanted))]
        number = 0
        while waiting:
            reason, needs, after, side = waiting.pop()
            step, number = reason.step, number + 1
            if isinstance(step, Bounded):
                needs = [(cap, bound) for cap, bound in needs if self._whole(step.bound) < bound]
            yield {"step": number, "after": after, "side": side, **self._line(step, bool(needs))}
            for side, case in enumerate(reason.cases):
                waiting += [(*each, number, side) for each in self._best(case, needs)]

    def _needs(self, wanted: Callable[[float], float]) -> Needs:
        """Return the caps at which a bound must be shown, each with that bound.

        It walks down the caps, and lets each bound serve for as many lower ones as it can.
        """
        stairs, needs = self._joined(self._first), []
        cap, least = self._ledger.top, self._ledger.archive.counted_load
        while cap >= least:
            bound, low, high = _bound_at(stairs, cap), least - 1, cap + 1
            while low + 1 < high:
                middle = (low + high) // 2
                low, high = (low, middle) if wanted(middle) <= bound else (middle, high)
            needs.append((cap, bound if high > cap else wanted(high)))
            cap = low if high <= cap else max((at for at, _ in stairs if at < cap), default=-1)
        return [(cap, bound) for cap, bound in needs if bound > 0]

    def _best(self, reasons: list[Reason], needs: Needs) -> list[tuple[Reason, Needs]]:
        """Give each need to a step that meets it: by itself if any does, and else one in use."""
        chosen: dict[Reason, Needs] = {}
        for cap, bound in needs:
            able = [each for each in reasons if _bound_at(self._shown[each], cap) >= bound]
            if able:
                best = max(
                    able,
                    key=lambda at: (
                        self._alone(at, cap) >= bound,
                        at in chosen,
                        self._alone(at, cap),
                    ),
                )
                chosen.setdefault(best, []).append((cap, bound))
        return list(chosen.items())

    def _alone(self, reason: Reason, cap: float) -> float:
        """Return the bound that a step gives under a cap, without any later step."""
        step = reason.step
        return self._whole(step.bound) if isinstance(step, Bounded) and step.cap >= cap else 0.0

    def _whole(self, bound: float) -> float:
        """Return a bound, or inf if it is above every possible cost and so rules its cap out."""
        return math.inf if bound >= self._problem.cost_ceiling else bound

    def _joined(self, reasons: list[Reason]) -> Stairs:
        """Return the best bounds that any of these alternative steps proves."""
        return _tidied([stair for each in reasons for stair in self._shown[each]])

    def _stairs_of(self, reason: Reason) -> Stairs:
        """Return the bounds that a step proves, together with all the steps after it."""
        step, cases = reason.step, [self._joined(case) for case in reason.cases]
        if not isinstance(step, Bounded):
            return _lower(*cases)
        own = [(step.cap, self._whole(step.bound))]
        if step.cutoff is None:
            return own
        dropped = self._whole(self._problem.dearer_than(step.cutoff))
        return _tidied(own + _lower(cases[0], [(step.cap, dropped)]))

    def _line(self, step: Bounded | ByRegion | ByClient, goes_on: bool) -> dict[str, Any]:
        """Return a step in the certificate's format. Its cutoff is given only if it `goes_on`."""
        if isinstance(step, ByRegion):
            return {"region": sorted(step.sites.tolist()), "most": step.most}
        if isinstance(step, ByClient):
            return step._asdict()
        problem, cutoff, rows = self._problem, None, step.subset_rows
        if goes_on and step.cutoff is not None:
            cutoff = math.floor(
                step.cutoff * (1 if problem.whole_costs else self._per_cost * (1 - 1e-11))
            )
        of_clients, of_rows, of_cuts = np.split(step.multipliers, [problem.clients, problem.rows])
        rates = (np.nan_to_num(of_rows) * self._per_cost * _FINE).tolist()
        member = np.repeat(np.arange(problem.clients), np.diff(rows.first))
        return {
            "cap": None if step.cap >= self._ledger.top else int(step.cap),
            "cutoff": cutoff,
            "least_load": step.has_least_load,
            "duals": self._fine(of_clients),
            "rows": {
                name: min(rate / per_unit, _LARGEST)
                for (name, per_unit), rate in zip(self._rows, rates, strict=True)
                if rate > 0
            },
            "capacity_cuts": [
                [
                    dual,
                    int(step.cuts.counts[cut]),
                    *(
                        np.flatnonzero(of[cut]).tolist()
                        for of in (step.cuts.clients, step.cuts.sites)
                    ),
                ]
                for cut, dual in enumerate(self._fine(of_cuts))
                if dual > 0
            ],
            "subset_row_cuts": [
                [
                    dual,
                    int(rows.divisor[cut]),
                    *(of[rows.cut == cut].tolist() for of in (member, rows.weight)),
                ]
                for cut, dual in enumerate(self._fine(rows.dual))
                if dual > 0
            ],
        }

    def _fine(self, duals: Floats) -> list[int]:
        """Return duals as whole numbers of the verifier's fine units."""
        with np.errstate(over="ignore"):
            parts = np.nan_to_num(duals * self._per_cost * _FINE).clip(-_LARGEST, _LARGEST)
        return list(map(round, parts.tolist()))


def _bound_at(stairs: Stairs, cap: float) -> float:
    """Return the best bound that the stairs give under a cap."""
    return max((bound for highest, bound in stairs if highest >= cap), default=0.0)


def _tidied(stairs: Stairs) -> Stairs:
    """Return the stairs by falling cap, without those that a higher cap's bound implies."""
    kept: Stairs = []
    for cap, bound in sorted(stairs, reverse=True):
        if not kept or bound > kept[-1][1]:
            kept.append((cap, bound))
    return kept


def _lower(one: Stairs, other: Stairs) -> Stairs:
    """Return the lower of two staircases at each cap."""
    caps = {cap for cap, _ in one + other}
    return _tidied([(cap, min(_bound_at(one, cap), _bound_at(other, cap))) for cap in caps])
