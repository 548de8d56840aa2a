import doctest
import math

import networkx as nx
import numpy as np
import pytest

from edgeplace.networks import instance, reading
from edgeplace.networks.instance import Instance
from edgeplace.problem.errors import InputError

LINE = [[0, 1, 2], [1, 0, 1], [2, 1, 0]]


@pytest.mark.parametrize("module", [instance, reading])
def test_the_docstring_examples(module):
    assert doctest.testmod(module).failed == 0


@pytest.mark.parametrize(
    "weights", ["people", [4, 5, 6], np.array([4, 5, 6]), {2: 6, "1": 5, 0: 4}, range(4, 7)]
)
def test_ways_to_give_weights(weights):
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {0: 4, 1: 5, 2: 6}, "people")
    made = Instance.from_graph(graph, weights=weights)
    assert made.weights.tolist() == made.cost_weights.tolist() == [4, 5, 6]


@pytest.mark.parametrize(
    "candidates", [[2, 0], {"0", "2"}, [True, False, True], np.array([1, 0, 1], bool), {1: False}]
)
def test_ways_to_give_candidates(candidates):
    made = Instance.from_matrix(LINE, candidates=candidates, fixed=[2], capacity=[7, 8, 9])
    assert (made.sites, made.own_client.tolist()) == (("0", "2"), [0, 2])
    assert (made.fixed.tolist(), made.capacity.tolist()) == ([False, True], [7, 9])
    assert made.distances.tolist() == [[0, 2], [1, 1], [2, 0]]


def test_limits_and_cost_weights():
    made = Instance.from_matrix(LINE, "uniform:6", cost_weights=1, capacity={1: 5}, max_distance=1)
    assert (made.weights.tolist(), made.cost_weights.tolist()) == ([6] * 3, [1] * 3)
    assert (made.capacity.tolist(), made.max_distance) == ([math.inf, 5, math.inf], 1)
    assert isinstance(made.with_limits(capacity=3), Instance)


def test_a_directed_graph_measures_from_client_to_site():
    graph = nx.DiGraph([("a", "b", {"delay": 1}), ("b", "a", {"delay": 4})])
    assert Instance.from_graph(graph).distances.tolist() == [[0, 1], [4, 0]]


def test_link_lengths_from_positions():
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {0: (0, 0), 1: (3, 4), 2: (6, 0)}, "pos")
    assert Instance.from_graph(graph, distance="euclid").distances[0].tolist() == [0, 5, 10]


def test_the_columns_of_a_matrix():
    rows = [[1, 2], [3, 0], [5, 6]]
    assert Instance.from_matrix(rows).own_client.tolist() == [-1, -1]
    labelled = Instance.from_matrix(rows, nodes=["a", "b", "c"], sites=["mast", "b"])
    assert labelled.own_client.tolist() == [-1, 1]
    nested = Instance.from_matrix({"a": {"b": 2, "a": 0}, "b": {"b": 0}})
    assert nested.distances.tolist() == [[0, 2], [math.inf, 0]]


def test_the_order_of_latitude_and_longitude():
    degree = 111.195
    pairs = [(60, 0), (60, 1)]
    latlon = Instance.from_points(pairs, order="latlon")
    assert latlon.distances[0, 1] == pytest.approx(degree / 2, abs=0.01)
    assert Instance.from_points(pairs, order="lonlat").distances[0, 1] == pytest.approx(degree)
    unsaid = Instance.from_points(pairs, distance="geo")
    assert unsaid.fingerprint == latlon.fingerprint


@pytest.mark.parametrize(
    "points",
    [
        {"a": (0, 0), "b": (3, 4)},
        {"id": ["a", "b"], "x": [0, 3], "y": [0, 4]},
        [{"name": "a", "x": 0, "y": 0}, {"name": "b", "x": 3, "y": 4}],
    ],
)
def test_ways_to_give_points(points):
    made = Instance.from_points(points, sites=[(3, 0)])
    assert (made.nodes, made.sites, made.distances.tolist()) == (("a", "b"), ("s0",), [[3], [4]])


def test_data_frames():
    pd = pytest.importorskip("pandas")
    frame = pd.DataFrame({"id": ["z", "a", "b"], "y": [9, 0, 4], "x": [9, 0, 3], "load": [0, 1, 2]})
    for points in (frame[frame.load > 0], frame.set_index("id").iloc[1:]):
        made = Instance.from_points(points)
        assert (made.nodes, made.weights.tolist(), made.diameter) == (("a", "b"), [1, 2], 5)
    shuffled = frame.sort_values("id")
    assert Instance.from_points(shuffled, shuffled["load"]).weights.tolist() == [1, 2, 0]
    matrix = pd.DataFrame([[1, 0], [0, 2]], index=["a", "b"], columns=["b", "a"])
    made = Instance.from_matrix(matrix, pd.Series({"b": 5, "a": 4}))
    assert (made.distances.tolist(), made.weights.tolist()) == ([[0, 1], [2, 0]], [4, 5])


def test_stray_points_are_named_and_kept():
    points = [*((x, y) for x in range(6) for y in range(6)), (90, 90)]
    made = Instance.from_points(points)
    assert len(made.nodes) == 37
    assert "1 point, '36'" in made.warnings[0]
    assert Instance.from_points(points[:-1]).warnings == ()


@pytest.mark.parametrize(
    ("make", "expected"),
    [
        (lambda: Instance.from_matrix([[0, math.nan], [1, 0]]), "row 1, column 2"),
        (lambda: Instance.from_matrix([[0, 1], [1]]), "one length"),
        (lambda: Instance.from_matrix(LINE, [1, 2]), "2 values in weights; give 3"),
        (lambda: Instance.from_matrix(LINE, {0: 1}), "weights of '1': the demand is missing"),
        (lambda: Instance.from_matrix(LINE, [1, -2, 3]), "the demand is -2"),
        (lambda: Instance.from_matrix(LINE, capacity=[1, math.nan, 3]), "capacity is nan"),
        (lambda: Instance.from_matrix(LINE, nodes=["a", "a", "b"]), "listed twice"),
        (lambda: Instance.from_matrix(LINE, candidates=[0], fixed=[1]), "barred"),
        (lambda: Instance.from_matrix(LINE, fixed=[7]), "Unknown node '7'"),
        (lambda: Instance.from_graph(nx.Graph()), "no nodes"),
        (lambda: Instance.from_graph(nx.Graph([(1, "1")])), "listed twice"),
        (lambda: Instance.from_graph(LINE), "networkx graph"),
        (lambda: Instance.from_points([(0, 0, 0)]), "two coordinates"),
        (lambda: Instance.from_points([(0, math.nan)]), "missing"),
        (lambda: Instance.from_points([(0, 0)], distance="hops"), "no links"),
        (lambda: Instance.from_points([(121, 31)], distance="geo"), "swapped"),
    ],
)
def test_bad_objects(make, expected):
    with pytest.raises(InputError, match=expected):
        make()


@pytest.mark.parametrize(
    ("distance", "demand", "kind"),
    [(1e-150, 1e-170, "demand"), (1, 1e-310, "demand"), (1e-150, 1, "distance")],
)
def test_amounts_have_a_lower_limit(distance, demand, kind):
    with pytest.raises(InputError, match=rf"No {kind} .* lower limit .* 1e-100"):
        Instance.from_matrix([[0, distance], [distance, 0]], demand)
    with pytest.raises(InputError, match="lower limit"):
        Instance.from_points([(0, 0), (distance, 0)], demand)
