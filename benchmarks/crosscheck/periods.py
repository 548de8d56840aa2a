"""Demand in 1 to 5 periods, under each of the other checks that can take it."""

from contextlib import nullcontext

import numpy as np

from benchmarks.crosscheck import checks
from benchmarks.crosscheck.cases import Case, crowded_case, huge_case, priced, random_case, varying
from benchmarks.crosscheck.given_sites import with_given_sites
from benchmarks.crosscheck.own_rows import as_if_large, with_own_rows
from benchmarks.crosscheck.own_types import check_own_types
from benchmarks.crosscheck.server_types import check_types

# Each kind of check, with the share of the seeds that draw it.
KINDS = {
    "enumeration": 0.14,
    "subsets": 0.1,
    "huge": 0.1,
    "cut short": 0.07,
    "HiGHS": 0.05,
    "prices": 0.12,
    "server types": 0.26,
    "own types": 0.06,
    "own models": 0.06,
    "given sites": 0.04,
}


def kind_of(seed: int) -> str:
    """Return the kind of check that a seed draws."""
    return str(np.random.default_rng([seed, 7]).choice(list(KINDS), p=list(KINDS.values())))


def check_periods(seed: int, route: str | None) -> str:
    """Check a seed's case with periods: on a route, or else at times by another engine.

    Return the verdict. A disagreement raises AssertionError.
    """
    rng, kind = np.random.default_rng([seed, 8]), kind_of(seed)
    engine = "auto" if route else str(rng.choice(["auto", "auto", "highs", "pyomo", "pulp"]))

    def drawn(fewest: int, most: int, chance_of_prices: float = 0.0) -> Case:
        """Return a random case with periods, which is often crowded if it is large enough."""
        is_crowded = most >= 8 and rng.random() < 0.5
        draw = huge_case if kind == "huge" else crowded_case if is_crowded else random_case
        case = varying(draw(seed, max(fewest, 6 * is_crowded), most), seed)
        return priced(case, seed) if rng.random() < chance_of_prices else case

    if kind == "server types":
        return check_types(seed, route, has_periods=True)
    if kind == "own types":
        return check_own_types(seed, engine, has_periods=True)
    if kind == "HiGHS":
        return checks.against_highs(drawn(14, 24), route)
    if kind == "prices":
        return checks.with_prices(drawn(2, 9, 1.0), route, engine=engine)
    if kind == "given sites":
        return with_given_sites(drawn(2, 7, 0.5), seed)
    if kind == "own models":
        with as_if_large() if seed % 2 else nullcontext():
            return with_own_rows(drawn(2, 7, 0.4), seed, engine)
    if kind == "cut short":
        tolerance, work = float(rng.choice([0, 0.001, 0.02, 0.2])), 10 ** rng.uniform(-4, 0)
        checks.when_cut_short(drawn(6, 12), route, tolerance, work)
        return "agrees"
    if kind == "subsets":
        return checks.against_oracle(drawn(9, 12), route=route)
    return checks.against_oracle(drawn(3 if kind == "huge" else 1, 8, 0.2), engine, route)
