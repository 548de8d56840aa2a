"""Degrees and planes, GeoJSON, GeoDataFrames and the files of a GIS."""

import json
import shutil
import sys
from types import SimpleNamespace

import pandas as pd
import pytest

from edgeplace import InputError, Instance, read

KM = pytest.approx(55.6, abs=0.05)  # a degree of longitude at 60° north
XY = pd.DataFrame({"x": [10, 11], "y": [60, 60]})


def collection(*geometries, **members):
    features = [
        {"type": "Feature", "properties": {"name": "abc"[at], "demand": at + 2}, "geometry": each}
        for at, each in enumerate(geometries)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def point(x, y):
    return {"type": "Point", "coordinates": [x, y]}


TOWNS = collection(point(10, 60), point(11, 60))


@pytest.fixture
def towns():
    geopandas = pytest.importorskip("geopandas")
    places = geopandas.points_from_xy(XY.x, XY.y, crs=4326)
    return geopandas.GeoDataFrame({"name": ["a", "Łódź"], "demand": [2, 3]}, geometry=places)


def test_the_order_makes_x_and_y_degrees():
    assert Instance.from_points(XY).distances[0, 1] == 1
    assert Instance.from_points(XY, order="lonlat").distances[0, 1] == KM


def test_bare_pairs_beside_a_frame():
    doubtful = Instance.from_points(XY, distance="geo", sites=[(11, 60)])
    assert doubtful.distances[0, 0] == pytest.approx(6813, abs=1)
    stated = Instance.from_points(XY, distance="geo", sites=[(11, 60)], order="lonlat")
    assert (stated.distances[0, 0], stated.warnings) == (KM, ())


def test_metres_under_latitude(load):
    rows = "id,longitude,latitude|a,400000,5000000|b,403000,5004000"
    with pytest.raises(InputError, match="--distance euclid"):
        load(rows)
    assert load(rows, distance="euclid").distances[0, 1] == 5000
    assert load("from,to|a,b", nodes=rows).distances[0, 1] == 1


@pytest.mark.parametrize(
    ("heading", "first", "second", "is_sure"),
    [
        ("place(lat/lon)", "60.0/10.0", "60.0/11.0", True),
        ("lng_lat", "10 60", "11 60", True),
        ("location", '"(60, 10)"', '"(60, 11)"', False),
        ("WKT", "POINT (10 60)", "POINT (11 60)", False),
    ],
)
def test_both_coordinates_in_one_cell(load, doubt, heading, first, second, is_sure):
    rows = f"start time,{heading},user id|08:00,{first},u1|09:00,{second},u2"
    order = None if is_sure else "lonlat" if heading == "WKT" else "latlon"
    assert is_sure or f"--order {order}" in doubt(rows)
    instance = load(rows, order=order)
    assert (instance.nodes, instance.distances[0, 1], instance.warnings) == (("u1", "u2"), KM, ())


def test_geojson_as_the_network_and_as_its_sites(save):
    instance = read(save(TOWNS))
    assert (instance.nodes, instance.weights.tolist()) == (("a", "b"), [2, 3])
    assert (instance.distances[0, 1], instance.warnings) == (KM, ())
    beside = read(save("id,lat,lon\nu,60,10\n", "users.csv"), sites=save(TOWNS))
    assert (beside.sites, beside.distances.tolist()) == (("a", "b"), [[0, KM]])


def test_an_area_counts_as_a_point_inside_it(save):
    horseshoe = [[0, 0], [3, 0], [3, 9], [2, 9], [2, 1], [1, 1], [1, 9], [0, 9], [0, 0]]
    instance = read(save(collection({"type": "Polygon", "coordinates": [horseshoe]})))
    ((x, y),) = instance.layout.clients
    assert 0 < x < 3
    assert 0 < y < (1 if 1 <= x <= 2 else 9)
    assert "one point inside it" in instance.warnings[0]


@pytest.mark.parametrize("as_sites", [False, True])
def test_degrees_never_meet_an_unstated_plane(save, as_sites):
    files = [save(TOWNS, "towns.geojson"), save("id,x,y\nm,11,60\n", "masts.csv")]
    network, sites = files[::-1] if as_sites else files
    with pytest.raises(InputError, match=r"towns.geojson: .*EPSG:4326.*masts.csv: a plane"):
        read(network, sites=sites)
    assert read(network, sites=sites, order="lonlat").distances[0, 0] == KM
    assert read(network, sites=sites, order="lonlat", distance="euclid").distances[0, 0] == 1


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (collection(), "no features"),
        (collection(point(10, 60), None), "coordinates are missing for 1 node: 'b'"),
        (collection({"type": "Point", "coordinates": [1]}), "feature 1: the geometry is no valid"),
        (collection({"type": "LineString", "coordinates": [[0, 0], [1, 1]]}), "is a line"),
        (collection(point(400000, 5000000)), "--distance euclid"),
        ('{"type": "FeatureCollection", "features": [1]}', "feature 1 must be an object"),
        (b"fgb\x03fgb\x01", "FlatGeobuf. Save it as GeoJSON"),
    ],
)
def test_bad_maps(refusal, text, expected):
    assert expected in refusal(text)


def test_a_geodataframes_system_decides_the_distance(towns):
    assert Instance.from_points(towns.assign(x=XY.x, y=XY.y)).distances[0, 1] == KM
    utm = towns.to_crs(32632)
    metres = Instance.from_points(utm)
    assert metres.distances[0, 1] == pytest.approx(utm.geometry[0].distance(utm.geometry[1]))
    assert metres.warnings == ()
    assert Instance.from_points(utm, distance="geo").distances[0, 1] == KM


def test_a_plane_that_stretches_distances(towns):
    with pytest.raises(InputError, match="2 times the true ones"):
        read(towns.to_crs(3857))
    assert read(towns.to_crs(3857), distance="geo").diameter == KM
    assert read(towns.to_crs(3857), distance="euclid").diameter == pytest.approx(111_319, abs=1)


def test_sites_in_no_stated_system_beside_a_plane(towns):
    masts = pd.DataFrame({"x": [555_776], "y": [6_651_833]})
    with pytest.raises(InputError, match="--distance euclid"):
        read(towns.to_crs(32632), sites=masts)
    assert read(towns.to_crs(32632), sites=masts, distance="euclid").distances[0, 0] < 1


def test_sites_are_brought_to_the_clients_system(towns):
    in_degrees = Instance.from_points(towns, sites=towns.to_crs(3857))
    assert in_degrees.distances[0].tolist() == [pytest.approx(0, abs=1e-6), KM]
    in_metres = Instance.from_points(towns.to_crs(32632), sites=towns)
    assert in_metres.distances[0] == pytest.approx([0, 55_800], abs=50)


@pytest.mark.parametrize("system", [4326, 32632])
@pytest.mark.parametrize("ending", ["shp", "zip", "gpkg", "geojson"])
def test_the_files_of_a_gis(towns, tmp_path, ending, system):
    layer = towns.to_crs(system)
    (folder := tmp_path / "download" / "data").mkdir(parents=True)
    layer.to_file(path := folder / f"towns.{ending.replace('zip', 'shp')}")
    if ending == "zip":
        path = shutil.make_archive(tmp_path / "towns", "zip", folder.parent)
    instance = read(path)
    assert (instance.nodes, instance.weights.tolist()) == (("a", "Łódź"), [2, 3])
    assert instance.distances == pytest.approx(read(layer).distances)
    assert read(towns, sites=path).distances[0, 1] == KM


def test_the_layers_of_a_geopackage(towns, tmp_path):
    towns.to_file(path := tmp_path / "region.gpkg", layer="towns")
    towns[1:].to_file(path, layer="sites")
    with pytest.raises(InputError, match=r"'towns', 'sites'\. Pick with --layer"):
        read(path)
    assert read(path, layer="towns", sites=path).distances.tolist() == [[KM], [0]]


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_a_shapefile_with_parts_missing(towns, tmp_path):
    towns.to_file(path := tmp_path / "towns.shp")
    with pytest.raises(InputError, match="one part of a shapefile"):
        read(path.with_suffix(".dbf"))
    path.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match="--distance geo"):
        read(path)
    assert read(path, distance="geo").diameter == KM
    assert read({"from": ["a"], "to": ["Łódź"]}, nodes=path).diameter == 1
    path.with_suffix(".shx").unlink()
    with pytest.raises(InputError, match="files together"):
        read(path)


def test_without_the_extra(towns, save, tmp_path, monkeypatch):
    towns.to_file(tmp_path / "towns.shp")
    for library in ("pyogrio", "pyproj", "shapely"):
        monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(InputError, match=r"shapefile.*edgeplace\[geo\]"):
        read(tmp_path / "towns.shp")
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::27700"}}
    grid = save(collection(point(4e5, 3e5), point(4e5, 3e5 + 70), crs=crs), "grid.geojson")
    assert (read(grid).distances[0, 1], read(save(TOWNS)).distances[0, 1]) == (70, KM)
    with pytest.raises(InputError, match=r"EPSG:27700.*edgeplace\[geo\]"):
        read(save(TOWNS), sites=grid)


@pytest.mark.parametrize("code", [6318, 6668, 7844, 4269])
def test_degrees_are_known_without_the_extra(save, monkeypatch, code):
    monkeypatch.setitem(sys.modules, "pyproj", None)
    path = save(collection(point(10, 60), point(11, 60), crs=f"EPSG:{code}"))
    assert read(path).distances[0, 1] == read(path, distance="geo").distances[0, 1] == KM
    assert read(path, distance="euclid").distances[0, 1] == 1


def test_a_plane_is_known_without_the_extra(save, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyproj", None)
    instance = read(save(collection(point(325e5, 58e5), point(325e5, 58e5 + 70), crs="EPSG:4647")))
    assert (instance.distances[0, 1], instance.warnings) == (70, ())


@pytest.mark.parametrize(("system", "place"), [(31251, (10.3, 47.2)), (2263, (-74, 40.7))])
def test_another_meridian_or_unit_is_no_stretch(towns, system, place):
    towns.geometry = towns.geometry.scale(0.01, 0.01, origin=(10, 60))
    towns.geometry = towns.geometry.translate(place[0] - 10, place[1] - 60)
    assert read(towns.to_crs(system)).warnings == ()


def test_proj_fetches_no_grid(towns, monkeypatch):
    pyproj = pytest.importorskip("pyproj")
    online = []

    def transformer(*_, **__):
        online.append(pyproj.network.is_network_enabled())
        return SimpleNamespace(transform=lambda x, y: (x, y))

    monkeypatch.setattr(pyproj.Transformer, "from_crs", transformer)
    nad27 = towns.set_crs(4267, allow_override=True)
    pyproj.network.set_network_enabled(True)
    try:
        assert read(nad27).distances[0, 1] == KM
        assert (online, pyproj.network.is_network_enabled()) == ([False], True)
    finally:
        pyproj.network.set_network_enabled(None)


@pytest.mark.parametrize("is_zipped", [False, True])
@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", ("北京西站", "上海南站")),
        ("cp1252", ("Köln", "Genève")),
        ("utf-8", ("Łódź", "南站")),
    ],
)
def test_the_encoding_of_a_shapefile(towns, tmp_path, is_zipped, encoding, names):
    (folder := tmp_path / "layer").mkdir()
    towns.assign(name=names).to_file(path := folder / "towns.shp", encoding=encoding)

    def saved():
        return shutil.make_archive(tmp_path / "towns", "zip", folder) if is_zipped else path

    assert read(saved(), encoding="cp1251").nodes == names
    path.with_suffix(".cpg").unlink()
    guessed, told = read(saved()), read(saved(), encoding=encoding)
    assert (guessed.nodes, told.nodes, told.warnings) == (names, names, ())
    assert ["--encoding" in each for each in guessed.warnings] == [True] * (encoding != "utf-8")


@pytest.mark.parametrize("ending", ["shp", "zip", "gpkg"])
@pytest.mark.parametrize("name", ["new!/towns", "{draft/towns", "maps/a!b}", "maps/a;b"])
def test_paths_that_gdal_takes_for_syntax(towns, tmp_path, ending, name):
    (plain := tmp_path / "plain").mkdir()
    towns.to_file(plain / f"towns.{ending.replace('zip', 'shp')}")
    (odd := tmp_path / name).parent.mkdir()
    if ending == "zip":
        shutil.make_archive(odd, "zip", plain)
    else:
        for part in plain.iterdir():
            part.rename(odd.with_suffix(part.suffix))
    assert read(odd.with_suffix(f".{ending}")).nodes == ("a", "Łódź")


def test_ids_in_a_field_of_reals(towns, save, tmp_path, cheapest):
    towns.assign(id=[1.0, 2.0]).to_file(path := tmp_path / "towns.shp")
    instance = read(save("client,site,minutes\n1,s,10\n2,s,100\n"), nodes=path)
    assert (instance.nodes, cheapest(instance)) == (("1", "2"), ("s", 320))
    assert read(path).nodes == ("1.0", "2.0")
