"""Every column that is not used is named, and one that seems to matter gets a warning."""

import json

import networkx as nx
import pandas as pd
import pytest

from edgeplace import Instance, read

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
    instance = read(users, sites=masts, order="lonlat")
    assert unused(instance).endswith(", ".join(map(repr, list(MASTS)[3:])))
    on_air, lease, sessions, rent, phase = instance.warnings
    for name, warning in (("On air", on_air), ("Lease ok?", lease), ("Phase", phase)):
        assert repr(name) in warning
        assert "call it 'fixed'" in warning
        assert "call it 'candidate'" in warning
    assert "call it 'capacity', or give --capacity 'Max sessions'" in sessions
    assert "'Rent (EUR)' looks like a price" in rent


def test_the_advice_works(load, cheapest):
    masts = "id,x,y,{},{},Max sessions|west,0,0,no,no,9|mid,4,0,yes,yes,9|east,10,0,no,yes,8"
    assert cheapest(load(USERS, sites=masts.format("On air", "Leased")), 2) == ("west", "east", 0)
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
def test_yes_and_no_in_any_form(load, rows, options):
    instance = load(rows, **options)
    assert unused(instance).endswith(": 'Built'")
    assert "'Built' holds yes and no" in instance.warnings[-1]
    renamed = {role: text.replace("Built", "fixed") for role, text in options.items()}
    assert load(rows.replace("Built", "fixed"), **renamed).fixed.tolist() == [True, False]


def test_yes_and_no_in_a_graph():
    graph = nx.path_graph(2)
    nx.set_node_attributes(graph, {0: True, 1: False}, "built")
    assert "'built' holds yes and no" in Instance.from_graph(graph).warnings[0]
    assert Instance.from_graph(graph, fixed="built").warnings == ()


def test_yes_and_no_beside_the_table_of_sites(load):
    (warning,) = load("id,x,y,users,Built|a,0,0,3,yes|b,1,0,2,no", sites="id|a|b").warnings
    assert "sites.csv and call it 'fixed'" in warning
    (warning,) = load("from,to,length,Open|a,b,1,yes|b,c,1,no|a,c,5,yes").warnings
    assert "'Open' holds yes and no, and is not used. Every row is a link" in warning


def test_a_fixed_cost_is_a_price(load):
    (warning,) = load("id,x,y,demand,Fixed cost|a,0,0,1,500|b,1,0,1,700").warnings
    assert "'Fixed cost' looks like a price" in warning
    assert "'fixed'" not in warning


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
    assert not any("is not used" in warning for warning in instance.warnings)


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
def test_units_of_demand_and_capacity(load, demand, capacity, differ):
    instance = load(
        f"id,x,y,{demand}|a,0,0,400", sites=f"id,x,y,{capacity}|s,0,0,1", weights=demand
    )
    assert [f"{demand!r} and {capacity!r}" in each for each in instance.warnings] == [True] * differ


def test_units_of_coordinates(load):
    (warning,) = load("id,x (km),y (km)|a,0,1", sites="id,x_m,y_m|s,0,900").warnings
    assert "'x (km)' and 'x_m' seem to have different units" in warning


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
    def test_a_row_per_station_and_hour(self, load, rows, under):
        (warning,) = load(rows).warnings
        assert f"the places repeat{under}: " in warning

    def test_two_nodes_may_share_a_place(self, load):
        assert load("id,x,y,load,floor|a,0,0,5,1|b,0,0,6,2|c,3,0,1,2").warnings == ()
