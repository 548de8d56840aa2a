"""Every column that is not used is named, and one that seems to matter stops the reading."""

import json

import networkx as nx
import pandas as pd
import pytest

from edgeplace import InputError, read

USERS = "id,x,y,demand|u,0,0,2|v,10,0,1"
MASTS = {
    "id": ["west", "mid", "east"],
    "x": [0, 4, 10],
    "y": [0, 0, 0],
    "On air": ["no", "yes", "no"],
    "Lease ok?": [0, 1, 1],
    "Max sessions": [9, 9, 8],
    "Rent (EUR)": [70, 0, 55],
    "Phase": ["planned", "existing", "planned"],
    "Owner": ["us", "them", "us"],
}


def unused(instance):
    return instance.source.partition("; unused")[2]


@pytest.fixture(params=["csv", "semicolons", "xlsx", "geojson", "frame"])
def masts(request, save, save_workbook):
    frame = pd.DataFrame(MASTS)
    if request.param == "xlsx":
        return save_workbook(masts=[list(MASTS), *zip(*MASTS.values(), strict=True)])
    if request.param == "geojson":
        features = [
            {"geometry": {"type": "Point", "coordinates": [row.pop("x"), row.pop("y")]}}
            | {"properties": row}
            for row in frame.to_dict("records")
        ]
        return save(json.dumps({"type": "FeatureCollection", "features": features}))
    separator = ";" if request.param == "semicolons" else ","
    return frame if request.param == "frame" else save(frame.to_csv(sep=separator, index=False))


def test_a_planners_columns(save, masts):
    users = save(USERS.replace("|", "\n"), "users.csv")
    with pytest.raises(InputError, match="Settle 4 doubts") as caught:
        read(users, sites=masts, order="lonlat")
    for advice in ('--fixed "On air"', '--candidates "Lease ok?"', '--capacity "Max sessions"'):
        assert advice in str(caught.value)
    ignore = ["On air,Lease ok?", "max sessions", "Phase"]
    instance = read(users, sites=masts, order="lonlat", ignore=ignore)
    assert all(repr(name) in unused(instance) for name in list(MASTS)[3:])
    assert instance.warnings == ()


def test_the_advice_works(load, cheapest):
    masts = "id,x,y,{},{},Max sessions|west,0,0,no,no,9|mid,4,0,yes,yes,9|east,10,0,no,yes,8"
    mended = load(USERS, sites=masts.format("fixed", "candidate"), capacity="Max sessions")
    assert (cheapest(mended, 2), mended.capacity.tolist()) == (("mid", "east", 8), [9, 8])
    assert (mended.warnings, unused(mended)) == ((), "")


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        ("id,x,y,demand,Built|a,0,0,1,x|b,1,0,1,", {}),
        ("from,to|a,b", {"nodes": "id,demand,Built|a,1,TRUE|b,1,FALSE"}),
        ("from,to|a,b", {"sites": "id,Built|a,Y|b,N"}),
        (",a,b,Built|a,0,1,yes|b,1,0,no", {}),
        ("client,site,km,Built|a,s,1,1|a,t,2,0|b,s,3,1|b,t,4,0", {}),
    ],
)
def test_yes_and_no_in_any_form(load, doubt, rows, options):
    assert "'Built' holds yes and no" in doubt(rows, **options)
    assert load(rows, fixed="Built", **options).fixed.tolist() == [True, False]
    ignoring = load(rows, ignore="Built", **options)
    assert (ignoring.fixed.any(), unused(ignoring)[-9:]) == (False, ": 'Built'")


def test_yes_and_no_in_a_graph():
    graph = nx.path_graph(3)
    nx.set_edge_attributes(graph, {(0, 1): "yes", (1, 2): "viaduct"}, "bridge")
    nx.set_node_attributes(graph, {0: True, 1: False}, "built")
    with pytest.raises(InputError, match=r"(?s)1 doubt.*'built' holds yes and no"):
        read(graph)
    nx.set_edge_attributes(graph, {(0, 1): 0, (1, 2): 1}, "open")
    with pytest.raises(InputError, match="delete those links"):
        read(graph, fixed="built")


def test_yes_and_no_beside_the_table_of_sites(load, doubt):
    users = "id,x,y,users,Built|a,0,0,3,yes|b,1,0,2,no"
    assert "move it to" in doubt(users, sites="id|a|b")
    assert load(users, sites="id,x,y|s,0,1").warnings == ()  # no client is a site


def points(heading, cells):
    rows = (f"{'abcde'[at]},{at},0,{cell}" for at, cell in enumerate(cells.split()))
    return "|".join([f"id,x,y,{heading}", *rows])


def links(heading, cells):
    return "from,to,{}|a,b,{}|b,c,{}".format(heading, *cells.split())


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Available?", "Y N Y"),
        ("is_existing", "1 0 0"),
        ("Fibre", "yes no n/a"),
        ("Bestand", "ja nein nein"),
        ("Status", "live live dead"),
        ("Phase", "existing new new"),
        ("FacilityType", "1 0 0"),
        ("Slots", "4 6 9"),
        ("Capcity", "4 6 9"),
    ],
)
def test_a_status_or_a_capacity_stops(doubt, heading, cells):
    assert f"{heading!r} " in doubt(points(heading, cells), weights="uniform:1")


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("rural", "0 1 1"),
        ("Access", "Fixed Mobile Fixed"),
        ("Country", "NO NO SE"),
        ("Side", "N N S"),
        ("Status", "active active active"),
        ("Max elevation", "3 4 5"),
        ("Facility type", "Clinic School Clinic"),
        ("Fixed cost", "5 7 9"),
        ("Postal Code", "4051 8001 3011"),
        ("altitude_m", "12 40 7"),
        ("Serial number", "881 921 4"),
        ("Year built", "1998 2001 2010"),
        ("row", "1 2 3 4 5"),
        ("Opens", "08:00 09:30 08:00"),
        ("traffic", "high low low"),
    ],
)
def test_what_is_plainly_no_demand_and_no_limit(load, heading, cells):
    instance = load(points(heading, cells))
    assert (set(instance.weights), instance.warnings, unused(instance)) == (
        {1},
        (),
        f": {heading!r}",
    )


@pytest.mark.parametrize("heading", ["Subscribers", "population", "Traffic (GB)", "households"])
def test_other_names_of_the_demand(load, heading):
    for rows in (
        points(heading, "4 9"),
        f",a,b,{heading}|a,0,1,4|b,1,0,9",
        f"client,site,km,{heading}|a,s,1,4|b,s,2,9",
    ):
        assert load(rows).weights.tolist() == [4, 9]
        assert load(rows, ignore=heading).weights.tolist() == [1, 1]
    assert load(points(f"{heading},users", "4,2 9,3")).weights.tolist() == [2, 3]
    assert load(points(heading, "4 9"), capacity=heading).weights.tolist() == [1, 1]


@pytest.mark.parametrize("heading", ["Einwohner", "Number of users", "Visits per year", "2020"])
def test_other_numbers_may_be_the_demand(doubt, heading):
    assert f"If {heading!r} is the demand" in doubt(points(heading, "4 9"))
    assert "Settle 1 doubt" in doubt(points(f"population,households,{heading}", "1,2,3 4,5,6"))


def test_very_many_columns_of_numbers(doubt):
    hours = ",".join(f"h{hour}" for hour in range(24))
    assert doubt(points(hours, f"{'2,' * 23}3 {'4,' * 23}5")).endswith("--weights uniform:1")


@pytest.mark.parametrize(
    ("heading", "cells", "longest"),
    [
        ("km", "3 4", 7),
        ("Miles", "3 4", 7),
        ("minutes", "3 4", 7),
        ("length,minutes", "3,1 4,2", 7),
        ("Bandwidth (Gbps)", "10 40", 2),
        ("link_id,Open", "7,yes 8,yes", 2),
    ],
)
def test_the_length_of_a_link(load, heading, cells, longest):
    assert load(links(heading, cells)).diameter == longest


@pytest.mark.parametrize(
    ("heading", "cells", "words"),
    [
        ("lat_ms", "3 4", "--distance lat_ms"),
        ("time", "1:30 2:10", "--distance time"),
        ("km,minutes", "3,1 4,2", "--distance minutes"),
        ("km,status", "3,up 4,down", "delete those links"),
        ("km,demand", "3,5 4,6", "--nodes"),
    ],
)
def test_doubts_on_links(doubt, heading, cells, words):
    assert words in doubt(links(heading, cells))


def test_the_zoos_own_attributes_are_known(save):
    nodes = "node [ id 0 Internal 1 ] node [ id 1 Internal 0 ]"
    text = f"graph [ {nodes} edge [ source 0 target 1 LinkSpeed 10 toll 3 ] ]"
    with pytest.raises(InputError, match=r"(?s)1 doubt.*and 'toll' may hold it"):
        read(save(text))


def test_the_demands_of_a_tsplib_file(load, doubt):
    rows = "DIMENSION : 2|NODE_COORD_SECTION|1 0 0|2 3 4|DEMAND_SECTION|2 7|1 5|EOF"
    assert "--weights DEMAND_SECTION" in doubt(rows)
    assert load(rows, weights="DEMAND_SECTION").weights.tolist() == [5, 7]


@pytest.mark.parametrize(
    ("rows", "options", "expected"),
    [
        ("node,name,x,y,users,Note|a,Ayr,0,0,2,flat", {}, ": 'Note'"),
        ("id,x,y,users,Max delay,Built m2|a,0,0,2,5,70", {}, ": 'Max delay', 'Built m2'"),
        ("id,place (lat/lon),users|a,50/8,2", {}, ""),
        ("id,x,y,day,night|a,0,0,2,3", {"weights": "DAY"}, ": 'night'"),
        ("id,x,y,users,capacity|a,0,0,2,3", {"capacity": 5}, ": 'capacity'"),
        (
            "from,to,length,road|a,b,2,A7",
            {"nodes": "id,users,mayor|a,1,Li|b,2,Jo", "sites": "id,owner|a,us"},
            " in nodes.csv: 'mayor'; unused: 'road'; unused in sites.csv: 'owner'",
        ),
        ("bs,x,y,load|a,0,0,2", {"nodes": "id,users|a,5"}, ": 'load'"),
        ("client,site,km,cost|a,s,1,4|a,t,2,6|b,s,3,5|b,t,4,7", {"distance": "km"}, ": 'cost'"),
        (",a,b,remark|a,0,1,hill|b,1,0,dale", {}, ": 'remark'"),
    ],
)
def test_other_columns_are_only_named(load, rows, options, expected):
    instance = load(rows, **options)
    assert unused(instance) == expected


def test_a_named_network_has_no_columns():
    assert unused(read("sndlib:abilene", distance="geo", weights="uniform:1")) == ""


@pytest.mark.parametrize(
    ("demand", "capacity", "differ"),
    [
        ("Demand (Mbps)", "Capacity (Gbps)", True),
        ("load_kw", "capacity [MW]", True),
        ("Demand (MB/s)", "Capacity (Mb/s)", True),
        ("Users (thousands)", "Capacity (users)", True),
        ("Demand (peak Mbit/s)", "capacity_mbps", False),
        ("Demand (2024)", "Capacity (Gbps)", False),
        ("Demand", "Capacity (Gbps)", False),
    ],
)
def test_units_of_demand_and_capacity(load, doubt, demand, capacity, differ):
    rows, sites = f"id,x,y,{demand}|a,0,0,400", f"id,x,y,{capacity}|s,0,0,1"
    if differ:
        assert f"{demand!r} and {capacity!r}" in doubt(rows, sites=sites, weights=demand)
    else:
        assert load(rows, sites=sites).capacity.tolist() == [1]


def test_units_of_coordinates(doubt):
    assert "'y (km)' and 'y_m' seem" in doubt("id,x (km),y (km)|a,0,1", sites="id,x_m,y_m|s,0,900")
    assert "'x (km)' and 'y (m)' seem" in doubt("id,x (km),y (m)|a,0,1|b,4,900")


class TestRepeatedPlaces:
    @pytest.mark.parametrize(
        ("rows", "under"),
        [
            ("cell,hour,x,y,load|7,1,0,0,5|7,2,0,0,6|9,1,3,0,1|9,2,3,0,5", " under 'cell'"),
            ("cell,hour,x,y,load|7,1,0,0,5|7,2,0,0,6|8,1,2,0,1|9,1,3,0,5", " under 'cell'"),
            ("id,mast,day,x,y,load|1,a,Mo,0,0,5|2,a,Tu,0,0,6|3,b,Mo,3,0,1", " under 'mast'"),
            ("hour,x,y,load|1,0,0,5|2,0,0,6|1,3,0,1|2,3,0,5", ""),
        ],
    )
    def test_a_row_per_station_and_hour(self, doubt, rows, under):
        assert f"the places repeat{under}: " in doubt(rows)

    def test_two_nodes_may_share_a_place(self, load):
        assert load("id,x,y,load,floor|a,0,0,5,1|b,0,0,6,2|c,3,0,1,2").warnings == ()
