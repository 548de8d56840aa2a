"""Reading demand by period, from wide tables, long tables and Python objects."""

import json
import random
import shlex

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from edgeplace import Instance, read
from edgeplace.networks.periods.order import in_natural_order
from edgeplace.problem.errors import InputError, InputWarning

DEMANDS = [[5, 0, 1], [2, 7, 0], [0, 3, 9]]
PLACES = {"a": (0, 0), "b": (300, 400), "c": (600, 0)}
WIDE = "id,x,y,h1,h2,h10|a,0,0,5,0,1|b,300,400,2,7,0|c,600,0,0,3,9"
BY_NODE = "id,h1,h2,h10|a,5,0,1|b,2,7,0|c,0,3,9"
TURNED = "hour,c,a,b|h10,9,1,0|h1,0,5,2|h2,3,0,7"
HOURS = ("h1", "h2", "h10")
LINKS = "from,to|a,b|b,c"


def long_rows(form="{id},{x},{y},{hour},{demand}", hours=HOURS):
    """The rows of DEMANDS, without those of 0."""
    return [
        form.format(id=name, x=x, y=y, hour=hour, demand=demand)
        for (name, (x, y)), row in zip(PLACES.items(), DEMANDS, strict=True)
        for hour, demand in zip(hours, row, strict=True)
        if demand
    ]


LONG = "|".join(["id,x,y,hour,demand", *long_rows()])
LONG_BY_NODE = "|".join(["id,hour,demand", *long_rows("{id},{hour},{demand}")])


def assert_read(instance, periods=HOURS):
    assert instance.periods == periods
    assert [instance.demands[instance.node_index[name]].tolist() for name in "abc"] == DEMANDS
    assert instance.weights.tolist() == instance.cost_weights.tolist()
    assert instance.weights[instance.node_index["c"]] == 4


@pytest.mark.parametrize("periods", ["h*", "H*", "*", "'h*'", "h1,h2,h10", list(HOURS), "h?,h10"])
def test_a_wide_table_by_patterns_and_names(load, periods):
    instance = load(WIDE, periods=periods)
    assert_read(instance)
    assert "demand in 3 periods, 'h1' to 'h10'; distance Euclidean" in instance.source
    assert "unused" not in instance.source


@pytest.mark.parametrize(
    "network",
    [
        LINKS,
        ",a,b,c|a,0,1,2|b,1,0,1|c,2,1,0",
        "id,x,y|c,6,0|a,0,0|b,3,4",
        "client,hub1,hub2|a,1,2|b,2,1|c,5,5",
        "client,site,distance|a,s,1|b,s,2|c,s,3",
    ],
)
def test_a_table_of_nodes_beside_any_network(load, network):
    assert_read(load(network, nodes=BY_NODE, periods="h*"))
    assert_read(load(network, nodes=LONG_BY_NODE, period_column="hour"))


def test_a_row_for_each_period_and_a_column_for_each_node(load):
    assert_read(load(LINKS, nodes=TURNED, period_column="hour"))
    nodes = "hour,weather,c,a,b,Total|h10,rain,9,1,0,10|h1,,0,5,2,7|h2,sun,3,0,7,10"
    instance = load(LINKS, nodes=nodes, period_column="hour", ignore="Total")
    assert_read(instance)
    assert "'weather'" in instance.source.partition("unused")[2]
    with pytest.warns(InputWarning, match="no column for 1 node"):
        assert_read(load(LINKS + "|c,j", nodes=TURNED, period_column="hour"))


@pytest.mark.parametrize("ids", [("0", "1", "2"), ("5289", "17", "204"), ("Station", "Town", "c")])
def test_the_nodes_in_such_a_header_may_have_any_ids(load, ids):
    links = "from,to|{0},{1}|{1},{2}".format(*ids)
    nodes = "Boardings in May|" + TURNED.replace("c,a,b", "{2},{0},{1}".format(*ids))
    with pytest.warns(InputWarning, match="titles"):
        instance = load(links, nodes=nodes, period_column="hour")
    assert [instance.demands[instance.node_index[name]].tolist() for name in ids] == DEMANDS
    with pytest.raises(InputError, match="give --period-column hour"):
        load(links, nodes=nodes)


@pytest.mark.parametrize(
    ("nodes", "message"),
    [
        ("hour,a,b,c|1,5,2,|2,0,7,", r"row 2, column 4 \(c\): the demand is missing"),
        ("hour,a,b,c,Total|1,5,2,0,7|2,0,7,3,10", "'Total' seems to sum.*\n.* --ignore Total"),
        ("hour,a,b,c|1,5,2,0|2,0,7,3|2,1,0,9", "row 4.*the period '2' has a second row"),
        ("day,hour,a,b,c|Mon,1,5,2,0|Tue,1,0,7,3", '--period-column "day,hour"'),
        ("hour,a,b,c|1,5,2,0|2,0,8,4|Average,2.5,5,2", "row 4.*'Average' seems to sum up"),
    ],
)
def test_a_bad_table_with_a_row_for_each_period(load, nodes, message):
    with pytest.raises(InputError, match=message):
        load(LINKS, nodes=nodes, period_column="hour")


@pytest.mark.parametrize("key", ["stop", "stop_id"])
def test_a_long_table_of_numbers_alone_is_not_taken_for_one(load, key):
    nodes = f"{key},hour,boardings,capacity|7,1,5,90|7,2,3,90|8,1,2,80|8,2,6,80"
    instance = load("from,to|7,8", nodes=nodes, period_column="hour")
    assert instance.demands.tolist() == [[5, 3], [2, 6]]


def test_the_suggested_periods_include_an_hour_of_only_0_and_1(load, doubt):
    rows = "id,x,y,00:00,01:00,02:00|a,0,0,1,3,4|b,5,0,0,1,2"
    flag, value = shlex.split(doubt(rows).partition("in a period: ")[2].splitlines()[0])
    assert flag == "--periods"
    assert load(rows, periods=value).demands.tolist() == [[1, 3, 4], [0, 1, 2]]


def test_periods_that_are_all_called_demand(load, doubt):
    rows = "id,x,y,demand (day),demand (night)|a,0,0,1,2"
    assert '--periods "demand (day),demand (night)"' in doubt(rows)
    assert load(rows, periods="demand*").demands.tolist() == [[1, 2]]


def test_periods_among_a_matrix_columns(load):
    instance = load("id,a,b,c,h1,h2,h10|a,0,1,2,5,0,1|b,1,0,1,2,7,0|c,2,1,0,0,3,9", periods="h*")
    assert_read(instance)
    assert instance.sites == ("a", "b", "c")


def test_graph_files_maps_and_workbooks(tmp_path, save, save_workbook):
    graph = nx.path_graph("abc")
    for name, row in zip("abc", DEMANDS, strict=True):
        graph.nodes[name].update(sorted(zip(HOURS, row, strict=True)))
    nx.write_graphml(graph, tmp_path / "g.graphml")
    assert_read(read(tmp_path / "g.graphml", periods="h*"))
    assert_read(Instance.from_graph(graph, periods="h*"))

    def geojson(rows):
        header, *rows = (row.split(",") for row in rows.split("|"))
        features = [
            {
                "type": "Feature",
                "geometry": {"type": "Point", "coordinates": [int(x) / 100, int(y) / 100]},
                "properties": dict(zip(["id", *header[3:]], [name, *rest], strict=True)),
            }
            for name, x, y, *rest in rows
        ]
        return save(json.dumps({"type": "FeatureCollection", "features": features}))

    def workbook(rows):
        return save_workbook(stops=[row.split(",") for row in rows.split("|")])

    for saved in (geojson, workbook):
        assert_read(read(saved(WIDE), periods="h*"))
        assert_read(instance := read(saved(LONG), period_column="hour"))
        assert not instance.warnings


def test_a_long_table_is_the_wide_one(load):
    wide = load(WIDE, periods="h*").fingerprint
    once = "id,x,y,hour,demand|a,0,0,h1,5|a,NA,NA,h10,1|b,,,h1,2|"
    once += "b,300,400,h2,7|c,600,0,h2,3|c,600.0,0,h10,9"
    counted = [f"{at},{row}" for at, row in enumerate(long_rows())]
    for rows in (LONG, once, "|".join(["id,stop,x,y,hour,boardings", *counted])):
        assert load(rows, period_column="hour").fingerprint == wide


@pytest.mark.parametrize("seed", range(3))
def test_shuffled_rows_keep_the_order_of_time(load, seed):
    hours = ("30/09/2020 23:00", "01/10/2020 9:00", "01/10/2020 10:00")
    rows = long_rows("{hour};{id};{demand},0;{x};{y}", hours)
    random.Random(seed).shuffle(rows)
    assert_read(load("|".join(["time;stop;users;x;y", *rows]), period_column="time"), hours)


@pytest.mark.parametrize(
    "names",
    [
        "0|2|10|23",
        "h2|h10|h100",
        "8:00|9:30|10:00",
        "12 AM|9 AM|12 PM|1 PM",
        "2020-10-01T09:00|2020-10-01 10:00:00|2020-10-02",
        "30.09.2020|01.10.2020|01.01.2021",
        "9/30/2020 11:00 PM|10/1/2020 1:00 AM",
        "11/01/2020|12/01/2020|01/02/2020|13/02/2020",
        "Mon|Tue|Fri|Sun",
        "Mon 23:00|Tue 1:00",
        "January|April|December",
        "d1_h2|d1_h10|d2_h1",
        "1_11|2_1|11_1",
    ],
)
def test_natural_order(names):
    backwards = names.split("|")[::-1]
    assert [backwards[at] for at in in_natural_order(backwards)] == names.split("|")


def test_names_with_no_order_keep_theirs(load):
    rows = long_rows(hours=("morning", "noon", "evening"))
    rows.insert(1, "a,0,0,Noon,0")
    instance = load("|".join(["id,x,y,shift,demand", *rows]), period_column="shift")
    assert_read(instance, ("morning", "Noon", "evening"))
    assert load(WIDE, periods="h10,h1").periods == ("h10", "h1")


def test_two_spellings_of_an_hour_are_one_period(load):
    instance = load("id,x,y,hour,demand|a,0,0,8,1|a,0,0,9,1|b,5,0,08,2", period_column="hour")
    assert instance.demands.tolist() == [[1, 1], [2, 0]]


def test_a_date_and_an_hour_combine(load):
    rows = "|".join(
        [
            "id,x,y,date,hour,demand",
            *long_rows(hours=("1 Oct 2020,9", "1 Oct 2020,10", "2 Oct 2020,9")),
        ]
    )
    with pytest.raises(InputError, match=r'second row .* --period-column "date,hour"'):
        load(rows, period_column="hour")
    assert_read(
        load(rows, period_column="date,hour"), ("1 Oct 2020 9", "1 Oct 2020 10", "2 Oct 2020 9")
    )


def test_places_with_no_ids_are_known_by_their_coordinates(load):
    rows = "|".join(["x,y,hour,demand", *long_rows("{x},{y},{hour},{demand}")])
    assert load(rows, period_column="hour").demands.tolist() == DEMANDS


def test_hours_as_headings(load):
    hours = ("0", "1", "2")
    assert_read(load(WIDE.replace("h1,h2,h10", "0,1,2"), periods="*"), hours)
    assert_read(
        load(LINKS, nodes=BY_NODE.replace("id,h1,h2,h10", "stop,0,1,2"), periods="[0-9]*"), hours
    )


def test_a_junction_needs_no_row_in_a_long_table(load):
    with pytest.warns(InputWarning, match="no row for 1 node, whose demand is therefore 0: 'j'"):
        instance = load(LINKS + "|c,j", nodes=LONG_BY_NODE, period_column="hour")
    assert_read(instance)
    assert instance.demands[instance.node_index["j"]].tolist() == [0, 0, 0]


def test_one_period_is_the_column_as_weights(load):
    assert load(WIDE, periods="h2").fingerprint == load(WIDE, weights="h2").fingerprint
    nodes = "id,hour,demand|c,8,1.1|a,8,2|b,8,0.3"
    long = load(LINKS, nodes=nodes, period_column="hour")
    assert long.fingerprint == load(LINKS, nodes=nodes, weights="demand").fingerprint


def test_what_a_pattern_catches_by_chance(load, doubt):
    rows = "hub,x,y,homepage,hcap,households,h1,h2,h10|a,0,0,a.org,50,10,5,0,1|"
    rows += "b,300,400,,60,30,2,7,0|c,600,0,c.org,70,20,0,3,9"
    message = doubt(rows, periods="h*", capacity="hcap")
    assert "'h*' also fits 'households'" in message
    assert "--ignore households" in message
    assert_read(load(rows, periods="h*", capacity="hcap", ignore="households"))
    assert len(load(rows, periods="h*,households", capacity="hcap").periods) == 4
    weighted = load(rows, periods="*", capacity="hcap", cost_weights="households")
    assert (weighted.periods, weighted.cost_weights.tolist()) == (HOURS, [10, 30, 20])
    assert load(WIDE, periods="h*", cost_weights="h2").cost_weights.tolist() == [0, 7, 3]
    assert "also fits 'Total'" in doubt("id,x,y,day,night,Total|a,0,0,1,2,3", periods="*")


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (WIDE, {"periods": "t*"}, r"pattern 't\*' of --periods fits no column.*'h1', 'h2'"),
        (WIDE, {"periods": "h1,h3"}, "Unknown field for periods 'h3'"),
        (WIDE, {"periods": "x,h1"}, "'x' holds the coordinates"),
        (WIDE, {"periods": ""}, "--periods is empty"),
        (WIDE, {"periods": __file__}, "is a file. If the shell"),
        (WIDE.replace("2,7,0", "2,,0"), {"periods": "h*"}, r"row 3, column 5 \(h2\).* missing"),
        (WIDE.replace("2,7,0", "2,-7,0"), {"periods": "h*"}, r"row 3, column 5 \(h2\).* is -7"),
        (WIDE.replace("h10", "h2"), {"periods": "h*"}, "repeated: 'h2'"),
        (WIDE, {"periods": "h*", "weights": "h1"}, "--weights or --periods, not both"),
        (LINKS, {"periods": "h*"}, "no node field.* --nodes"),
        (WIDE, {"periods": "h*", "nodes": BY_NODE[:-8]}, "no row for 'c'"),
        (LINKS, {"period_column": "hour"}, "Give one by --nodes"),
        (LONG, {"periods": "h*", "period_column": "hour"}, "not both"),
        (LONG, {"period_column": "hour", "weights": "uniform:1"}, "can only name"),
        (LONG, {"period_column": "huor"}, "give --period-column hour"),
        (WIDE, {"period_column": "huor"}, r"Unknown period column 'huor'.* --periods .h\*"),
        (LONG + "|a,0,0,Total,6", {"period_column": "hour"}, "row 8.*'Total' seems to sum up"),
        (LONG, {"periods": "demand"}, "give --period-column hour"),
        (LONG + "|b,300,400,h2,1", {"period_column": "hour"}, "row 8.*'b' has a second row.*row 5"),
        (LONG + "|b,301,400,h10,1", {"period_column": "hour"}, "'b' has the x 301 here, and 300"),
        (LONG + "|B,300,400,h10,1", {"period_column": "hour"}, "'b' has rows only.*'B' lacks"),
        (LONG + "|b,300,400,,1", {"period_column": "hour"}, "row 8.*the period is missing"),
        (LONG + "|,300,400,h10,1", {"period_column": "hour"}, "row 8.*the id is missing"),
        (LONG + "|b,300,400,h10,", {"period_column": "hour"}, "row 8.*the demand is missing"),
        ("id,x,y,hour|a,0,0,1|a,0,0,2", {"period_column": "hour"}, "which column has the demands"),
        ("id,x,y,hour,up,down|a,0,0,1,3,4|a,0,0,2,5,6", {"period_column": "hour"}, "--weights up"),
    ],
)
def test_bad_input_is_named(load, rows, options, message):
    with pytest.raises(InputError, match=message):
        load(rows, **options)


@pytest.mark.parametrize(
    ("rows", "nodes"),
    [
        (WIDE, None),
        (LONG, None),
        (LONG.replace("id,", "stop,"), None),
        (LINKS, BY_NODE),
        (LINKS, LONG_BY_NODE),
        (LINKS, TURNED),
        (LINKS, LONG_BY_NODE.replace("id,", "stop,")),
    ],
)
def test_without_its_option_a_table_names_the_one_that_reads_it(load, rows, nodes):
    tables = {"nodes": nodes} if nodes else {}
    with pytest.raises(InputError) as caught:
        load(rows, **tables)
    flag, value, *_ = shlex.split("period" + str(caught.value).split("--period")[1].split("\n")[0])
    assert_read(load(rows, **tables, **{flag.replace("-", "_"): value.rstrip(".")}))


def test_too_many_periods_or_cells_are_refused_before_a_table_is_made():
    count = 100_001
    rows = {"id": ["a"] * count, "hour": range(count), "demand": [1] * count}
    with pytest.raises(InputError, match="100,001 periods, and the limit is 100,000"):
        Instance.from_matrix([[0]], nodes=["a"], periods=rows, period_column="hour")
    with pytest.raises(InputError, match="100,001 periods"):
        Instance.from_matrix([[0]], periods=np.ones((1, count)))
    each = range(6000)
    rows = {"id": each, "x": each, "y": each, "hour": each, "demand": [2] * 6000}
    with pytest.raises(InputError, match="36,000,000 cells"):
        Instance.from_points(rows, period_column="hour")


def test_the_limit_on_periods_holds_for_a_wide_table_too(load, monkeypatch):
    monkeypatch.setattr("edgeplace.problem.periods.MOST_PERIODS", 2)
    with pytest.raises(InputError, match="has 3 periods, and the limit is 2"):
        load(WIDE, periods="h*")


MAKERS = [
    lambda **given: Instance.from_points(PLACES, **given),
    lambda **given: Instance.from_graph(nx.path_graph("abc"), **given),
    lambda **given: Instance.from_matrix(1 - np.eye(3), nodes=list("abc"), **given),
]


@pytest.mark.parametrize("make", MAKERS)
def test_arrays_frames_and_mappings(make):
    frame = pd.DataFrame(DEMANDS, index=list("abc"), columns=HOURS)
    for array in (DEMANDS, np.array(DEMANDS), dict(zip("abc", DEMANDS, strict=True))):
        assert_read(make(periods=array), ("0", "1", "2"))
    named = frame[::-1].rename_axis("id")
    for table in (named, named.reset_index(), frame.reset_index(drop=True), frame.to_dict()):
        assert_read(make(periods=table))
    long = named.rename_axis(columns="hour").stack().to_frame("demand")
    for table in (long, long.reset_index()):
        assert_read(make(periods=table, period_column="hour"))
    for table, message in [
        (frame[:2], "of 'c': the row is missing"),
        (frame[["h1", "h2"]].T, "transpose"),
        (long.reset_index(), "several rows for 'c'.*period_column"),
        (frame.replace(7, np.nan), "'b' in the period 'h2' is missing"),
        (-np.array(DEMANDS), "'a' in the period '0' is -5"),
        (np.ones((2, 3)), "a row for each of 3 nodes"),
    ]:
        with pytest.raises(InputError, match=message):
            make(periods=table)


def test_frames_of_points(save):
    wide, long = (pd.read_csv(save(rows.replace("|", "\n"))) for rows in (WIDE, LONG))
    for make in (read, Instance.from_points):
        assert_read(make(wide, periods="h*"))
        assert_read(make(long, period_column="hour"))
        assert_read(make(long.set_index(["id", "hour"]), period_column="hour"))
    many = pd.DataFrame(np.ones((3, 600))).add_prefix("h")
    assert len(read(wide[["id", "x", "y"]].join(many), periods="h*").periods) == 600
    with pytest.raises(InputError, match='--periods "h'):
        read(wide[["id", "x", "y"]].join(many + 1))
