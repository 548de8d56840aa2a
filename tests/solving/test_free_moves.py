"""A client whose server does not matter to the objective takes its nearest one."""

import numpy as np
import pytest
from tiny import ENGINES

import edgeplace as ep

PLACES = [(0, 0), (1, 0), (10, 0), (11, 0), (12, 0), (-1, 0)]


def two_towns(demands, **options):
    return ep.Instance.from_points(
        PLACES, demands, nodes=list("abcdef"), distance="euclid", candidates=["a", "c"], **options
    )


@pytest.mark.parametrize("objective", ["cost", "load", "weighted", "weighted-variance"])
@pytest.mark.parametrize("method", ["exact", "search"])
def test_a_client_with_no_demand(objective, method):
    instance = two_towns([4, 3, 4, 3, 0, 0], capacity=8)
    for seed in range(3):
        result = ep.solve(instance, 2, objective, method=method, iterations=2, seed=seed)
        assert (result.assignment["e"], result.assignment["f"]) == ("c", "a")


@pytest.mark.parametrize("engine", ENGINES)
def test_on_a_front_and_with_given_sites(engine):
    instance = two_towns([4, 3, 4, 3, 0, 0], capacity=8)
    [point] = ep.front(instance, 2, engine=engine).points
    assert point.worst_distance == 2
    assert ep.check(instance, ["a", "c"], assign=True, engine=engine).worst_distance == 2


def test_a_client_with_no_cost_weight_moves_only_where_there_is_room():
    weights = {"cost_weights": [1, 1, 1, 1, 0, 0]}
    roomy, tight = (two_towns([1, 1, 4, 3, 2, 1], capacity=cap, **weights) for cap in (9, 8))
    assert ep.solve(roomy, 2, "cost").assignment["e"] == "c"
    assert ep.solve(tight, 2, "cost").assignment["e"] == "a"
    assert ep.solve(roomy, 2, "load").objective == 6


def test_no_client_without_demand_passes_a_nearer_server():
    for seed in range(15):
        rng = np.random.default_rng(seed)
        demands = rng.integers(3, 10, 14) * (rng.random(14) < 0.7)
        instance = ep.Instance.from_points(
            rng.random((14, 2)), demands, distance="euclid", capacity=demands.sum() / 2.4
        )
        result = ep.solve(instance, 3, "cost")
        to_open = instance.distances[:, [instance.site_index[site] for site in result.sites]]
        for client in np.flatnonzero(demands == 0):
            nearest = result.sites[to_open[client].argmin()]
            assert result.assignment[instance.nodes[client]] == nearest
