"""The cross-check: python -m benchmarks.crosscheck [--count 5000] [--first 0] [--workers 2]"""

import argparse
import sys
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from functools import partial

import numpy as np

from benchmarks.crosscheck.backups import check_backups
from benchmarks.crosscheck.cases import Case, crowded_case, huge_case, priced, random_case
from benchmarks.crosscheck.certified import with_certificates
from benchmarks.crosscheck.checks import (
    against_highs,
    against_oracle,
    when_cut_short,
    with_prices,
    with_variance,
)
from benchmarks.crosscheck.given_sites import with_given_sites
from benchmarks.crosscheck.own_rows import as_if_large, with_own_rows
from benchmarks.crosscheck.own_types import check_own_types
from benchmarks.crosscheck.penalties import with_penalties
from benchmarks.crosscheck.periods import check_periods
from benchmarks.crosscheck.routes import ROUTES
from benchmarks.crosscheck.server_types import check_types

# Each check, with the share of the seeds that draw it.
_CHECKS = {
    "enumeration": 0.09,
    "subsets": 0.04,
    "cut short": 0.1,
    "HiGHS": 0.04,
    "variance": 0.1,
    "crowded": 0.06,
    "huge": 0.12,
    "penalties": 0.08,
    "prices": 0.14,
    "budgets": 0.08,
    "own models": 0.06,
    "given sites": 0.04,
    "certificates": 0.05,
}
# These checks take the seeds with this remainder, so that the other seeds keep their draws.
_EVERY, _BY_REMAINDER = 8, {3: "periods", 5: "backups", 7: "server types"}


def check_seed(seed: int, only: str | None = None) -> tuple[str, str, str]:
    """Draw a check and a case from a seed, and run it. Return the check, route and verdict."""
    rng, verdict = np.random.default_rng(seed), "agrees"
    check = str(rng.choice(list(_CHECKS), p=list(_CHECKS.values())))
    check = _BY_REMAINDER.get(seed % _EVERY, check)
    if only not in (None, check):
        return "others", "", "skipped"
    route = [None, *ROUTES][rng.integers(len(ROUTES) + 1)]
    tolerance, work = float(rng.choice([0, 0.001, 0.02, 0.2])), 10 ** rng.uniform(-4, 0)
    try:
        if check == "HiGHS":
            verdict = against_highs(random_case(seed, 10, 25), route)
        elif check == "server types" and seed // _EVERY % 6 == 0:
            engine = str(rng.choice(["auto", "auto", "auto", "pulp", "pyomo", "highs"]))
            route, verdict = "own model", check_own_types(seed // _EVERY, engine)
        elif check == "server types":
            route = route if rng.random() < 0.7 else None
            verdict = check_types(seed // _EVERY, route)
        elif check == "periods":
            route = route if rng.random() < 0.7 else None
            verdict = check_periods(seed // _EVERY, route)
        elif check == "backups":
            route = route if rng.random() < 0.7 else None
            verdict = check_backups(seed // _EVERY, route)
        elif check == "own models":
            case, route = random_case(seed, 2, 7), None
            case = priced(case, seed) if rng.random() < 0.4 else case
            with as_if_large() if seed % 2 else nullcontext():
                verdict = with_own_rows(case, seed, "pulp" if rng.random() < 0.15 else "auto")
        elif check == "penalties":
            engine = str(rng.choice(["auto", "auto", "pulp", "pulp", "pyomo", "highs"]))
            with as_if_large() if seed % 2 else nullcontext():
                route, verdict = None, with_penalties(seed, engine)
        elif check == "given sites":
            case, route = random_case(seed, 2, 7), None
            verdict = with_given_sites(priced(case, seed) if rng.random() < 0.5 else case, seed)
        elif check == "certificates":
            route, verdict = None, _certified(seed, rng)
        elif check == "crowded":
            route = ("pricing", "priced tree", "priced enumeration")[rng.integers(3)]
            verdict = _when_crowded(seed, route, rng.random())
        elif check == "huge":
            verdict = _with_huge_numbers(seed, route, rng.random())
        elif check == "prices":
            stops = (tolerance, work) if rng.random() < 0.25 else (0.0, None)
            verdict = with_prices(_priced_case(seed, rng.random()), route, *stops)
        elif check == "budgets":
            check_case = with_variance if rng.random() < 0.25 else against_oracle
            verdict = check_case(priced(random_case(seed, 3, 8), seed), route=route)
        elif check == "cut short":
            when_cut_short(random_case(seed, 6, 13), route, tolerance, work)
        elif check == "variance":
            case = random_case(seed, *((9, 13) if rng.random() < 0.3 else (1, 8)))
            stops = (tolerance, work) if rng.random() < 0.3 else (0.0, None)
            verdict = with_variance(case, route, *stops)
        else:
            sizes = (9, 14) if check == "subsets" else (1, 8)
            verdict = against_oracle(random_case(seed, *sizes), route=route)
    except Exception:
        print(f"seed {seed}, route {route}:\n{traceback.format_exc(-2)}", file=sys.stderr)
        verdict = "DISAGREES"
    return check, route or "unforced", verdict


def _when_crowded(seed: int, route: str, draw: float) -> str:
    """Check a case with few clients per server. `draw`, in [0, 1), picks the oracle."""
    if draw < 0.7:
        return against_highs(crowded_case(seed, 14, 28), route)
    check = with_variance if draw < 0.85 else against_oracle
    return check(crowded_case(seed, 10, 13), route=route)


def _certified(seed: int, rng: np.random.Generator) -> str:
    """Check the certificates of a random case, small or large, and return the verdict."""
    names = ["cost", "load", "weighted", "front", "expense", "uncovered"]
    if rng.random() < 0.6:
        case, is_priced = random_case(seed, 1, 9), rng.random() < 0.6
        return with_certificates(
            priced(case, seed) if is_priced else case, names[: 4 + 2 * is_priced], 5
        )
    size = int(40 * 7.5 ** rng.random())  # up to 300, where there is no oracle
    case = (random_case if rng.random() < 0.5 else crowded_case)(seed, size, size)
    name = str(rng.choice(["cost", "cost", "weighted", "expense", "uncovered"]))
    return with_certificates(priced(case, seed) if name in names[4:] else case, [name], 1)


def _priced_case(seed: int, draw: float) -> Case:
    """Return a random case with opening costs. `draw`, in [0, 1), picks its kind."""
    if draw < 0.3:
        return priced(huge_case(seed) if draw < 0.2 else random_case(seed, 3, 8), seed, draw > 0.1)
    return priced(crowded_case(seed, 8, 10) if draw < 0.5 else random_case(seed, 1, 9), seed)


def _with_huge_numbers(seed: int, route: str | None, draw: float) -> str:
    """Check a case with huge numbers. `draw`, in [0, 1), picks its size and the objective."""
    case = huge_case(seed, *((9, 11) if 0.15 < draw < 0.3 else (3, 8)))
    check = with_variance if draw < 0.2 else against_oracle
    return check(case, route=route)


def main() -> None:
    parser = argparse.ArgumentParser(description="Check `auto` against answers found without it.")
    parser.add_argument("--count", type=int, default=5_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument(
        "--only",
        choices=[*_CHECKS, *_BY_REMAINDER.values()],
        help="skip the seeds of the other checks",
    )
    options = parser.parse_args()
    with ProcessPoolExecutor(options.workers) as pool:
        seeds = range(options.first, options.first + options.count)
        tally = Counter(pool.map(partial(check_seed, only=options.only), seeds, chunksize=20))
    for (oracle, route, verdict), count in sorted(tally.items()):
        print(f"{oracle:12} {route:18} {verdict:10} {count:6}")
    sys.exit(any(verdict == "DISAGREES" for _, _, verdict in tally))


if __name__ == "__main__":
    main()
