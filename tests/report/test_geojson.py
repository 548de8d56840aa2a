import json
import sys

import networkx as nx
import pytest

import edgeplace as ep


def towns(folder, *rows, **options):
    (folder / "towns.csv").write_text("\n".join(["id,longitude,latitude,demand", *rows]), "utf-8")
    return ep.read(folder / "towns.csv", **options)


def written(result, folder):
    """Return, by role, each feature's geometry and other properties."""
    ep.save(result, folder / "plan.geojson")
    document = json.loads((folder / "plan.geojson").read_text("utf-8"), parse_constant=pytest.fail)
    assert document["type"] == "FeatureCollection"
    roles = {"server": [], "client": [], "assignment": []}
    for feature in document["features"]:
        assert feature["type"] == "Feature"
        roles[feature["properties"].pop("role")].append(
            (feature["geometry"], feature["properties"])
        )
    return roles


def test_servers_clients_and_assignments(tmp_path):
    instance = towns(tmp_path, "007,20,0,2", "Łódź,21,0,5", capacity=9)
    roles = written(ep.solve(instance, 1, "cost"), tmp_path)
    far = {"node": "007", "site": "Łódź", "demand": 2, "distance": pytest.approx(111.2, abs=0.1)}
    near = {"node": "Łódź", "site": "Łódź", "demand": 5, "distance": 0}
    west, east = ({"type": "Point", "coordinates": [x, 0]} for x in (20, 21))
    about = {"utilisation": 7 / 9, "existing": False}
    assert roles == {
        "server": [(east, {"site": "Łódź", "load": 7, "capacity": 9, "clients": 2} | about)],
        "client": [(west, far), (east, near)],
        "assignment": [({"type": "LineString", "coordinates": [[20, 0], [21, 0]]}, far)],
    }


def test_a_separate_site_stands_at_its_own_place_even_if_idle(tmp_path):
    (tmp_path / "depots.csv").write_text("id,longitude,latitude\na,3,4\nidle,50,50\n")
    instance = towns(tmp_path, "a,1,2,1", sites=tmp_path / "depots.csv")
    roles = written(ep.check(instance, instance.sites), tmp_path)
    servers = [(point["coordinates"], about["clients"]) for point, about in roles["server"]]
    assert servers == [([3, 4], 1), ([50, 50], 0)]
    assert roles["assignment"][0][0]["coordinates"] == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("longitude", "parts"),
    [
        (179, [[[179, 10], [180, 11]], [[-180, 11], [-177, 14]]]),
        (180, [[[-180, 10], [-177, 14]]]),
    ],
)
def test_a_line_over_the_date_line_is_cut(tmp_path, longitude, parts):
    instance = towns(tmp_path, f"west,{longitude},10,1", "east,183,14,1")
    ((line, _),) = written(ep.check(instance, ["east"]), tmp_path)["assignment"]
    assert line == {"type": "MultiLineString", "coordinates": parts}


def test_a_node_without_coordinates_is_kept_and_named(tmp_path):
    graph = nx.path_graph("abc")
    for node, longitude in (("a", 5), ("b", 6)):
        graph.add_node(node, longitude=longitude, latitude=50)
    with pytest.warns(UserWarning, match="1 place without coordinates: 'c'"):
        roles = written(ep.check(ep.Instance.from_graph(graph), ["b"]), tmp_path)
    assert [point is None for point, _ in roles["client"]] == [False, False, True]
    assert [about["node"] for _, about in roles["assignment"]] == ["a"]


def test_a_plane_is_written_as_it_is_with_a_warning(tmp_path):
    instance = ep.Instance.from_points([(0, 0), (500, 0)], nodes=["a", "b"])
    with pytest.warns(UserWarning, match="takes for degrees"):
        ((line, _),) = written(ep.check(instance, ["b"]), tmp_path)["assignment"]
    assert line == {"type": "LineString", "coordinates": [[0, 0], [500, 0]]}


def test_no_coordinates_no_file(tmp_path):
    with pytest.raises(ep.InputError, match="no coordinates"):
        written(ep.check(ep.Instance.from_graph(nx.path_graph("ab")), ["a"]), tmp_path)
    assert not list(tmp_path.iterdir())


def in_utm(folder):
    """Two points on the equator: at 9° east, the middle of zone 32, and 1 km further."""
    features = [
        {"type": "Feature", "id": key, "properties": {"name": name}}
        | {"geometry": {"type": "Point", "coordinates": [x, 0]}}
        for key, name, x in (("a", "Ayr", 500_000), ("b", "Bath", 501_000))
    ]
    crs = {"type": "name", "properties": {"name": "EPSG:32632"}}
    document = {"type": "FeatureCollection", "crs": crs, "features": features}
    (folder / "utm.geojson").write_text(json.dumps(document))
    return ep.check(ep.read(folder / "utm.geojson"), ["Ayr"])


@pytest.mark.filterwarnings("error")
def test_a_projected_map_is_written_in_degrees(tmp_path):
    pytest.importorskip("pyproj")
    roles = written(in_utm(tmp_path), tmp_path)
    ((line, about),) = roles["assignment"]
    east = 9 + 1 / 111.32 / 0.9996
    assert line["coordinates"] == [pytest.approx([east, 0], abs=1e-6), pytest.approx([9, 0])]
    assert (about["distance"], roles["server"][0][1]["name"]) == (1000, "Ayr")


def test_without_pyproj_it_names_its_system(tmp_path, monkeypatch):
    geopandas = pytest.importorskip("geopandas")
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "pyproj", None)
        with pytest.warns(UserWarning, match=r"EPSG:32632.*edgeplace\[geo\]"):
            written(in_utm(tmp_path), tmp_path)
    layer = geopandas.read_file(tmp_path / "plan.geojson")
    assert (layer.crs.to_epsg(), layer.total_bounds.tolist()) == (32632, [500_000, 0, 501_000, 0])
