"""Work that once ran on past its limit. Calls are counted, since a timed test would be flaky."""

import numpy as np
import pytest

import edgeplace as ep
from edgeplace.heuristics import kmeans
from edgeplace.heuristics.search.centring import centred
from edgeplace.heuristics.search.construction import bisected_placement
from edgeplace.milp.policy.fronts import pareto
from edgeplace.problem.checker import measure
from edgeplace.problem.metrics.matrix import MatrixMetric
from edgeplace.problem.metrics.points import PointMetric
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled import loads
from edgeplace.problem.scaled.scaling import scale
from edgeplace.solving.tolerance import why_nothing_found


class Countdown(Quota):
    """Runs out at the given look at the clock."""

    def __init__(self, looks):
        super().__init__()
        self.looks = looks

    @property
    def out_of_time(self):
        self.looks -= 1
        return self.looks < 0


def calls_of(monkeypatch, owner, name):
    calls, function = [], getattr(owner, name)

    def counted(*arguments, **options):
        calls.append(name)
        return function(*arguments, **options)

    monkeypatch.setattr(owner, name, counted)
    return calls


def scattered(count, **options):
    points = np.random.default_rng(0).random((count, 2))
    return ep.Instance.from_points(points, distance="euclid", **options)


@pytest.mark.parametrize("looks", [0, 1, 7, 40])
@pytest.mark.parametrize("n", [150, 399])
def test_the_first_placement_is_finished_at_once_when_time_is_up(monkeypatch, looks, n):
    instance = scattered(400, fixed=np.arange(400) < 100)
    problem, calls = scale(instance), calls_of(monkeypatch, PointMetric, "between")
    placement = bisected_placement(problem, n, True, np.random.default_rng(0), Countdown(looks))
    assert not measure(instance, placement, n).violations
    assert len(calls) <= 3 * looks + 1
    calls.clear()
    centred(problem, placement, 9.0, Countdown(3))
    assert len(calls) <= 4


def test_thousands_of_parts_are_not_counted_one_by_one(monkeypatch, tmp_path):
    rows = "".join(f"c{k},s{k},{1 + k % 3}\n" for k in range(650))
    (tmp_path / "pairs.csv").write_text(f"client,site,distance\n{rows}")
    instance = ep.read(tmp_path / "pairs.csv", format="pairs")
    instance.metric.dense_pairs //= 100  # the sizes and both limits are scaled down alike
    monkeypatch.setattr(loads, "_MOST_COUNTS", loads._MOST_COUNTS // 10)
    calls = calls_of(monkeypatch, loads, "_by_counting")
    assert ep.solve(instance, 650, "load").status == "optimal"
    assert len(calls) <= 2


def test_kmeans_looks_at_the_clock_while_it_picks_its_first_centres(monkeypatch):
    rounds = calls_of(monkeypatch, kmeans, "vq")
    assert len(kmeans._spread_centres(np.eye(50), 40, np.random.default_rng(0), Countdown(5))) == 5
    assert kmeans.kmeans_sites(scattered(200), 50, 0, Countdown(5)) is None
    assert not rounds


def test_kmeans_matches_many_centres_as_well_from_near_sites_as_from_all(monkeypatch):
    rng = np.random.default_rng(0)
    centres, sites = rng.random((60, 2)) ** 3, rng.random((300, 2))
    from_all = kmeans._matched(centres, sites)
    monkeypatch.setattr(kmeans, "CHUNK_PAIRS", 0)
    assert kmeans._matched(centres, sites).tolist() == from_all.tolist()


def test_a_long_sweep_that_is_out_of_time_neither_solves_nor_checks_each_row(monkeypatch):
    solves = calls_of(monkeypatch, pareto, "minimise")
    checks = calls_of(monkeypatch, MatrixMetric, "along")
    instance = ep.Instance.from_matrix(scattered(30).distances)
    swept = ep.front(instance, 5, 3000, time_limit=1e-6, threads=1)
    assert len(swept.sweep) == 3000
    assert not solves
    assert len(checks) < 100


def test_a_run_with_no_time_still_has_the_greedy_placement():
    result = ep.solve(scattered(300, capacity=30, max_distance=0.3), 20, "cost", time_limit=1e-6)
    assert (result.status, result.violations) == ("feasible", ())


def test_a_longer_time_limit_is_advised_only_after_a_time_out():
    stopped, roomy = Quota(60), Quota(60)
    stopped.cancel()
    assert "Raise the time limit" in why_nothing_found(Quota(0))
    assert "interrupted" in why_nothing_found(stopped)
    for quota in (stopped, roomy, Quota()):
        assert "Raise" not in why_nothing_found(quota)
