"""Users' models on top of server types, against an enumeration of placements and of types."""

import math
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

import edgeplace as ep
from benchmarks.crosscheck import own_rows
from benchmarks.crosscheck.cases import Case
from benchmarks.crosscheck.own_rows import RandomModel, RandomRow
from benchmarks.crosscheck.server_types import LINEAR, typed_case, typed_placements, typed_values


def check_own_types(seed: int, engine: str, has_periods: bool = False) -> str:
    """Check two objectives on a seed's case under a random model, and `expense` at any N."""
    rng, case = np.random.default_rng([seed, 9]), typed_case(seed, has_periods=has_periods)
    case = replace(case, lam=case.lam or 0.01)
    made, instance = _random_model(case, seed, rng), case.instance
    options: dict[str, Any] = {"lam": case.lam, "engine": engine, "threads": 1}
    usual = [at for at in typed_placements(instance, case.n) if len(at.loads)]
    for name in rng.choice(LINEAR, 2, replace=False, p=[0.2, 0.1, 0.2, 0.3, 0.1, 0.1]).tolist():
        size = max((typed_values(case, name, at).max() for at in usual), default=0.0) or 1.0
        least = partial(_least, case, name, made, size / 50)
        options["model"] = partial(own_rows.stated, made, size / 50)
        with own_rows.as_if_large() if rng.random() < 0.5 else nullcontext():
            own_rows.require(ep.solve(instance, case.n, name, **options), least(case.n), size)
            if name == "expense" and len(instance.sites) <= 4:
                optimum = min(map(least, range(1, len(instance.sites) + 1)))
                size = max(size, abs(optimum)) if optimum < math.inf else size
                own_rows.require(ep.solve(instance, "any", name, **options), optimum, size)
    return "agrees"


def _random_model(case: Case, seed: int, rng: np.random.Generator) -> RandomModel:
    """Draw one or two rows and perhaps costs, which mostly have terms in the servers' types."""
    made, shape = own_rows.random_model(case, seed), case.instance.catalogue.price.shape
    made = made._replace(rows=made.rows[-rng.integers(1, 3) :])
    if not case.instance.servers or rng.random() < 0.3:
        return made

    def with_types(row: RandomRow) -> RandomRow:
        on_has = rng.integers(-2, 4, shape) * (rng.random(shape) < 0.5)
        more = on_has[rng.permutation(shape[0]), rng.integers(shape[1], size=shape[0])][
            : case.n
        ].sum()
        return row._replace(lower=row.lower + more, upper=row.upper + more, on_has=on_has)

    costs = with_types(made.costs) if made.costs and rng.random() < 0.5 else made.costs
    return made._replace(rows=[*made.rows[:-1], with_types(made.rows[-1])], costs=costs)


def _least(case: Case, name: str, made: RandomModel, scale: float, n: int) -> float:
    """Return an objective's optimum under a model whose costs are multiplied by `scale`."""
    every = typed_placements(case.instance, n, lambda *at: scale * own_rows.added_values(made, *at))
    values = (
        typed_values(case, name, at) + at.added * (name != "expense")
        for at in every
        if len(at.loads)
    )
    return min((each.min() for each in values), default=math.inf)
