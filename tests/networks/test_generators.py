import subprocess
import sys
from collections import Counter

import networkx as nx
import numpy as np
import pytest

from edgeplace.networks.reading import read
from edgeplace.problem.errors import InputError


def links_of(instance):
    return {frozenset(link) for link in instance.layout.links.tolist()}


def test_the_lattice_has_six_neighbours_at_distance_one():
    lattice = read("lattice:7x7")
    links, points = lattice.layout.links, lattice.layout.clients
    assert lattice.nodes == tuple(map(str, range(49)))
    assert lattice.diameter == 9
    assert Counter(links.ravel())[24] == 6
    assert np.linalg.norm(points[links[:, 0]] - points[links[:, 1]], axis=1) == pytest.approx(1)


def test_the_lattice_is_the_reference_one(shared):
    reference = nx.read_graphml(shared / "cases" / "lattice-uniform.graphml")
    assert links_of(read("lattice:7x7")) == {
        frozenset(int(end[1:]) for end in link) for link in reference.edges
    }


@pytest.mark.parametrize(
    ("rows", "columns", "links"), [(7, 7, 67), (1, 9, 8), (2, 2, 3), (1, 1, 0), (30, 20, 920)]
)
def test_a_grid_loses_a_fifth_of_its_links_and_stays_connected(rows, columns, links):
    full = nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns))
    grid = read(f"grid:{rows}x{columns}", seed=3)
    assert len(links_of(grid)) == links
    assert links_of(grid) <= set(map(frozenset, full.edges))
    assert np.isfinite(grid.distances).all()


def test_the_seed_decides_links_and_demands_and_the_draw_only_demands():
    first, again, drawn, other = (
        read("grid:7x7", weights="random:3-9", **options)
        for options in ({}, {"seed": 0, "draw": 0}, {"draw": 1}, {"seed": 1})
    )
    assert first.fingerprint == again.fingerprint
    assert links_of(first) == links_of(drawn) == links_of(read("grid:7x7")) != links_of(other)
    assert len({tuple(each.weights) for each in (first, drawn, other)}) == 3
    assert set(first.weights) == {3, 4, 5, 6, 7, 8, 9}


def test_a_large_network_builds_no_matrix():
    grid = read("grid:250x400")
    assert len(grid.nodes) == 100_000
    assert "matrix" not in vars(grid.metric)


def test_named_networks():
    geant = read("zoo:geant2012")
    assert (geant.name, len(geant.nodes), geant.nodes[0]) == ("zoo:Geant2012", 37, "NL")
    assert geant.layout.geographic
    assert geant.distances[0, 1] == 1
    assert read("zoo:Geant2012", distance="geo").distances[0, 1] == pytest.approx(173.5, abs=1)
    ta2 = read("sndlib:ta2")
    assert ta2.weights.max() == 6_783_018
    assert not ta2.layout.geographic


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("zoo:Gaent2012", {}, "Did you mean 'zoo:Geant2012'"),
        ("latice:7x7", {}, "Did you mean 'lattice'"),
        ("grid:7", {}, "grid:7x7"),
        ("grid:0x3", {}, "rows by columns"),
        ("grid:9999x9999", {}, "99,980,001 nodes; the limit is 2,000,000"),
        ("grid:3x3", {"weights": "random:9-3"}, "lower one first"),
        ("grid:3x3", {"weights": "uniform:-1"}, "0 or more"),
        ("grid:3x3", {"weights": "unifrom:6"}, "Did you mean 'uniform:6'"),
        ("grid:3x3", {"distance": "hop"}, "Did you mean 'hops'"),
        ("grid:3x3", {"seed": -1}, "seed is -1"),
        ("grid:3x3", {"capacity": -1}, "capacity is -1"),
        ("grid:3x3", {"max_distance": float("nan")}, "maximum distance"),
        ("grid:3x3", {"instance": 2}, "Leave out --instance"),
        ("grid:3x3", {"directed": True}, "link tables"),
    ],
)
def test_bad_names_and_options(name, options, expected):
    with pytest.raises(InputError, match=expected):
        read(name, **options)


def test_heavy_libraries_wait_until_they_are_needed(save):
    heavy = {"networkx", "scipy", "openpyxl", "topohub", "charset_normalizer", "numba"}
    script = "import sys; import edgeplace; edgeplace.read(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", script, save("x,y\n0,0\n1,1\n")]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert heavy.isdisjoint(loaded)
