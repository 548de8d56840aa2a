"""python -m benchmarks.crosscheck [--count 20000] [--first 0] [--workers 2]"""

import argparse
import sys
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from benchmarks.crosscheck.cases import random_case
from benchmarks.crosscheck.checks import ALL_ROUTES, against_enumeration, against_highs


def check_seed(seed: int) -> tuple[str, str, str]:
    """Return the oracle, the route and the verdict. One seed in four has 10 to 25 nodes."""
    route, larger = ALL_ROUTES[seed % len(ALL_ROUTES)], seed % 4 == 3
    try:
        if larger:
            verdict = against_highs(random_case(seed, 10, 25), route)
        else:
            against_enumeration(random_case(seed), route=route)
            verdict = "agrees"
    except Exception:
        print(f"seed {seed}, route {route}:\n{traceback.format_exc(-2)}", file=sys.stderr)
        verdict = "DISAGREES"
    return "HiGHS" if larger else "enumeration", route or "unforced", verdict


def main() -> None:
    parser = argparse.ArgumentParser(description="Check `auto` against enumeration and HiGHS.")
    parser.add_argument("--count", type=int, default=20_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.workers) as pool:
        seeds = range(options.first, options.first + options.count)
        tally = Counter(pool.map(check_seed, seeds, chunksize=20))
    for (oracle, route, verdict), count in sorted(tally.items()):
        print(f"{oracle:12} {route:11} {verdict:10} {count:6}")
    sys.exit(any(verdict == "DISAGREES" for _, _, verdict in tally))


if __name__ == "__main__":
    main()
