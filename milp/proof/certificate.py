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
    """Selects, from the solver's recorded proof, the steps to write into a certificate.

    A step is a Lagrangian bound or a branching. Only those that the claimed bound needs are kept.
    """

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
        """Yield the certificate's proof steps as JSON objects, each after its parent step.

        `wanted` maps a load cap to the cost bound that must be shown under it, and must not rise
        with the cap.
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
        """Return the pairs of a load cap and a cost bound that the certificate must prove.

        `wanted` maps each cap to the bound that is of use there. This walks down the caps, and lets
        each bound serve for as many lower caps as it can.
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
        """Choose among alternative proof steps, and return each chosen one with its needs.

        A need is a load cap and the cost bound to prove under it. It goes to a step that proves it
        without later steps if there is one, and then by preference to a step that is already
        chosen. A need that no step proves is dropped.
        """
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
        """Return the bound that a step gives under a load cap, without any later step."""
        step = reason.step
        return self._whole(step.bound) if isinstance(step, Bounded) and step.cap >= cap else 0.0

    def _whole(self, bound: float) -> float:
        """Return a bound, or inf if it is above every possible cost and so rules its cap out."""
        return math.inf if bound >= self._problem.cost_ceiling else bound

    def _joined(self, reasons: list[Reason]) -> Stairs:
        """Return the highest cost bound by load cap that any of these proof steps gives.

        The result lists pairs of a cap and a bound, by falling cap.
        """
        return _tidied([stair for each in reasons for stair in self._shown[each]])

    def _stairs_of(self, reason: Reason) -> Stairs:
        """Return the pairs of a load cap and a cost bound that a step's subtree proves.

        A branching proves the lower of its two branches' bounds. The later steps must have been
        worked out already.
        """
        step, cases = reason.step, [self._joined(case) for case in reason.cases]
        if not isinstance(step, Bounded):
            return _lower(*cases)
        own = [(step.cap, self._whole(step.bound))]
        if step.cutoff is None:
            return own
        dropped = self._whole(self._problem.dearer_than(step.cutoff))
        return _tidied(own + _lower(cases[0], [(step.cap, dropped)]))

    def _line(self, step: Bounded | ByRegion | ByClient, goes_on: bool) -> dict[str, Any]:
        """Return one proof step, a bound or a branching, as the certificate's JSON fields.

        `goes_on` says that later steps rely on this one's reduced-cost fixing. Only then is the
        cost cutoff of that fixing written.
        """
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
        """Return duals as fixed-point integers, in 2**-40 of the verifier's unit of cost."""
        with np.errstate(over="ignore"):
            parts = np.nan_to_num(duals * self._per_cost * _FINE).clip(-_LARGEST, _LARGEST)
        return list(map(round, parts.tolist()))


def _bound_at(stairs: Stairs, cap: float) -> float:
    """Return the best cost bound under a load cap, from the bounds recorded for other caps."""
    return max((bound for highest, bound in stairs if highest >= cap), default=0.0)


def _tidied(stairs: Stairs) -> Stairs:
    """Return the cost bounds by falling load cap, without those that a higher cap's implies."""
    kept: Stairs = []
    for cap, bound in sorted(stairs, reverse=True):
        if not kept or bound > kept[-1][1]:
            kept.append((cap, bound))
    return kept


def _lower(one: Stairs, other: Stairs) -> Stairs:
    """Return the lower of two staircases at each load cap."""
    caps = {cap for cap, _ in one + other}
    return _tidied([(cap, min(_bound_at(one, cap), _bound_at(other, cap))) for cap in caps])
