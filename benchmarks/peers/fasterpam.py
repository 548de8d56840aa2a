"""Schubert and Rousseeuw's FasterPAM, for uncapacitated cost with every node a site."""

import math
import time

import kmedoids
import numpy as np

from benchmarks.peers.request import Answer, Request


def solve(request: Request) -> Answer:
    """Run FasterPAM from random sites until the time is used. The last start runs to its end."""
    deadline = time.perf_counter() + request.seconds
    rng, costs = np.random.default_rng(request.seed), request.costs
    single = costs.astype(np.float32)
    least, sites = math.inf, None
    while sites is None or time.perf_counter() < deadline:
        start = rng.choice(len(costs), request.n, replace=False)
        found = kmedoids.fasterpam(single, start, n_cpu=1)
        if found.loss < least:
            least, sites = found.loss, found.medoids
    return Answer(float(costs[:, sites].min(axis=1).sum()), proven=False)
