import math

import networkx as nx
import numpy as np
import pytest

from edgeplace.problem.metrics.graph import GraphMetric
from edgeplace.problem.metrics.points import PointMetric
from edgeplace.problem.scaled.units import common_unit


def random_graph(rng, directed):
    links, lengths = rng.integers(0, 40, (55, 2)), rng.integers(0, 6, 55) / 4
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    graph.add_nodes_from(range(40))
    graph.add_weighted_edges_from(
        (*ends, length) for ends, length in zip(links, lengths, strict=True)
    )
    sites, paths = np.sort(rng.permutation(40)[:25]), dict(nx.all_pairs_dijkstra_path_length(graph))
    truth = np.array([[paths[client].get(site, np.inf) for site in sites] for client in range(40)])
    return GraphMetric(40, links, lengths, range(40), sites, directed), truth


def haversine(first, second):
    (lon1, lat1), (lon2, lat2) = np.radians(first), np.radians(second)
    across = math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * 6371.0088 * math.asin(math.sqrt(math.sin((lat2 - lat1) / 2) ** 2 + across))


def random_points(rng, kind):
    clients, sites = rng.uniform(-80, 80, (40, 2)), rng.uniform(-80, 80, (25, 2))
    rules = {"euclid": math.dist, "geo": haversine, "floor": lambda a, b: int(math.dist(a, b))}
    truth = np.array([[rules[kind](client, site) for site in sites] for client in clients])
    return PointMetric(clients, sites, kind), truth


@pytest.mark.parametrize("dense", [True, False])
@pytest.mark.parametrize("kind", ["euclid", "floor", "geo", "undirected", "directed"])
def test_every_query_equals_the_plain_calculation(kind, dense, monkeypatch):
    monkeypatch.setattr("edgeplace.problem.metrics.base.CHUNK_PAIRS", 60)
    for seed in range(12):
        rng = np.random.default_rng(seed)
        is_graph = kind.endswith("directed")
        metric, truth = (
            random_graph(rng, kind == "directed") if is_graph else random_points(rng, kind)
        )
        metric.dense_pairs = 10**6 * dense
        clients, sites = rng.permutation(40)[:15], rng.permutation(25)[:9]
        part, site_of = truth[np.ix_(clients, sites)], rng.integers(0, 25, 40)
        assert metric.diameter == pytest.approx(truth[np.isfinite(truth)].max(), rel=1e-12)
        assert metric.between(clients, sites) == pytest.approx(part)
        assert metric.along(site_of) == pytest.approx(truth[np.arange(40), site_of])
        for count in (1, 4):
            found, distances = metric.nearest(clients, sites, count)
            assert distances == pytest.approx(np.sort(part)[:, :count])
            reached = np.isfinite(distances)
            assert truth[clients[:, None], found][reached] == pytest.approx(distances[reached])
        assert ("matrix" in vars(metric)) == dense


@pytest.mark.parametrize(
    ("values", "unit"),
    [
        ([6, 9, 0, np.inf], 3),
        ([0.1 + 0.2, 0.7, 1.1], 0.1),
        ([3e-6, 7e-6], 1e-6),
        ([10**15, 10**15 + 1], 1),
        ([2] * 600 + [0.5], 0.5),
        ([0, 0], 1),
    ],
)
def test_the_common_unit(values, unit):
    assert common_unit(np.array(values, float)) == pytest.approx(unit, rel=1e-12)


def test_unrelated_reals_have_no_unit():
    assert common_unit(np.array([1, math.pi, math.e, 2**0.5])) is None
