import json

import networkx as nx
import pytest

import edgeplace as ep


def towns(folder, *rows, **options):
    (folder / "towns.csv").write_text("\n".join(["id,longitude,latitude,demand", *rows]))
    return ep.read(folder / "towns.csv", **options)


def written(result, folder):
    """Return, by role, each feature's geometry and other properties."""
    ep.save(result, folder / "plan.geojson")
    document = json.loads((folder / "plan.geojson").read_text(), parse_constant=pytest.fail)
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
    assert roles == {
        "server": [(east, {"site": "Łódź", "load": 7, "capacity": 9, "clients": 2})],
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
