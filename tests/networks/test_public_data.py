"""Real files, against the facts that their sources state."""

import csv

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import eye_array, hstack, kron

from edgeplace import solve
from edgeplace.networks.reading import read
from edgeplace.problem.errors import InputError

ZOO = {
    "Abilene": (11, 14, 1),
    "Geant2012": (40, 61, 1),
    "Ai3": (10, 9, 1),
    "Telcove": (73, 70, 3),
    "Cogentco": (197, 245, 1),
    "Kdl": (754, 899, 1),
    "Interoute": (110, 158, 1),
    "TataNld": (145, 194, 1),
    "Ntt": (47, 216, 16),
    "DialtelecomCz": (193, 151, 56),
}


@pytest.mark.parametrize("name", ZOO)
def test_gml_and_graphml_agree(shared, name):
    gml, graphml = (read(shared / f"data/topology-zoo/{name}.{end}") for end in ("gml", "graphml"))
    parts = len(np.unique(np.isfinite(gml.distances), axis=0))
    assert (len(set(gml.nodes)), len(gml.layout.links), parts) == ZOO[name]
    assert gml.nodes == graphml.nodes
    assert gml.fingerprint == graphml.fingerprint


def test_missing_coordinates_are_named(shared):
    path = shared / "data/topology-zoo/Geant2012.gml"
    with pytest.raises(InputError, match=r"3 nodes: 'UA', 'MD', 'BY'.*--distance hops"):
        read(path, distance="geo")
    assert np.isnan(read(path).layout.clients).any(axis=1).sum() == 3


def test_the_parts_of_a_network_are_named(shared):
    path = shared / "data/topology-zoo/Telcove.graphml"
    assert "3 parts" in read(path).warnings[0]
    largest = max(map(len, nx.connected_components(nx.read_graphml(path))))
    assert len(read(path, largest_component=True).nodes) == largest


@pytest.mark.parametrize(
    ("name", "nodes", "links"), [("germany50", 50, 88), ("polska", 12, 18), ("ta2", 65, 108)]
)
def test_sndlib_native_and_xml_agree(shared, name, nodes, links):
    native, xml = (read(shared / f"data/sndlib/{name}.{end}") for end in ("txt", "xml"))
    assert (len(native.nodes), len(native.layout.links)) == (nodes, links)
    assert native.fingerprint == xml.fingerprint
    assert native.layout.geographic == xml.layout.geographic == (name != "ta2")


def test_repeated_sndlib_demands_add_up(shared):
    assert read(shared / "data/sndlib/ta2.txt").weights.max() == 12_791_522


def test_pmed1_has_its_published_optimum(shared):
    instance = read(shared / "data/orlib/pmed1.txt")
    size, n = len(instance.nodes), instance.default_n
    each, row = eye_array(size), np.ones((1, size))
    assign = hstack([kron(each, row), 0 * each])
    opened = hstack([eye_array(size**2), -kron(row.T, each)])
    is_site = np.r_[np.zeros(size**2), np.ones(size)]
    result = milp(
        np.r_[instance.distances.ravel(), np.zeros(size)],
        constraints=[
            LinearConstraint(assign, 1, 1),
            LinearConstraint(opened, ub=0),
            LinearConstraint(is_site, n, n),
        ],
        integrality=is_site,
        bounds=Bounds(0, 1),
    )
    assert result.fun == pytest.approx(5819)


def test_every_benchmark_file_loads(shared):
    data = shared / "data"
    sizes = [len(read(data / f"orlib/pmed{k}.txt").nodes) for k in range(1, 41)]
    assert (sizes[0], sizes[-1]) == (100, 900)
    capacitated = [read(data / "orlib/pmedcap1.txt", instance=k) for k in (1, 20)]
    assert [(len(i.nodes), i.default_n, i.capacity[0]) for i in capacitated] == [
        (50, 5, 120),
        (100, 10, 120),
    ]
    for name, size in {"SJC1": 100, "SJC2": 200, "p3038_600": 3038}.items():
        assert len(read(data / f"lorena/{name}.dat").nodes) == size
    for name in ("rl1304", "pcb3038", "rl5934"):
        assert name.endswith(str(len(read(data / f"tsplib/{name}.tsp").nodes)))


@pytest.mark.parametrize("library", ["ceselli", "stefanello"])
def test_the_capacitated_libraries_load(shared, library):
    folder = shared / "data" / library
    rows = list(csv.DictReader((folder / "published.csv").read_text().splitlines()))
    for row in rows[::9]:
        path = folder / f"{row['instance']}.txt"
        instance = read(path)
        assert [len(instance.nodes), instance.default_n] == [
            *map(int, path.read_text().split()[:2])
        ]
    result = solve(read(folder / f"{rows[0]['instance']}.txt"))
    assert (result.status, round(result.objective, 2)) == ("optimal", float(rows[0]["value"]))


def test_users_with_a_separate_list_of_sites(shared):
    folder = shared / "data/eua"
    city = read(folder / "users-melbcbd-generated.csv", sites=folder / "site-optus-melbCBD.csv")
    assert (len(city.nodes), len(city.sites), city.sites[0]) == (816, 125, "10003026")
    assert (city.own_client == -1).all()
    assert city.warnings == ()


def test_stray_stations_are_kept_and_named(shared):
    path = shared / "data/shanghai/stations.csv"
    outside = [
        row["id"]
        for row in csv.DictReader(path.read_text().splitlines())
        if not (30.6 < float(row["latitude"]) < 31.9 and 120.8 < float(row["longitude"]) < 122.2)
    ]
    city = read(path)
    assert len(city.nodes) == 2769
    assert f"30 points, {', '.join(map(repr, outside))}." in city.warnings[0]
