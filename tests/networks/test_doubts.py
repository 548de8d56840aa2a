"""Inputs with two readings: the content settles it, or the reading stops."""

import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from edgeplace import InputError, InputWarning, Instance, read

IN_A_ROW = [(0, 0), (1, 0), (2, 0), (3, 0)]


def test_a_warning_is_issued_from_the_callers_line():
    with pytest.warns(InputWarning, match="2 parts") as caught:
        instance = Instance.from_graph(nx.Graph(["ab", "cd"]))
    assert [(str(each.message), each.filename) for each in caught] == [
        (instance.warnings[0], __file__)
    ]


def test_arguments_are_taken_as_given():
    graph = nx.DiGraph([("a", "b", {"duct": 7, "open": False}), ("b", "c", {"open": True})])
    nx.set_node_attributes(graph, {"a": True, "b": False}, "built")
    frame = pd.DataFrame([[1, 2, 3], [4, 5, 6]], index=["Depot 1", "Capacity"])
    with warnings.catch_warnings(action="error"):
        assert Instance.from_graph(graph).diameter == 2
        assert Instance.from_matrix(nx.to_numpy_array(nx.path_graph(4))).diameter == 1
        assert Instance.from_matrix([[5, 99999, 7]]).diameter == 99999
        assert Instance.from_matrix(frame).nodes == ("Depot 1", "Capacity")
        assert Instance.from_points([(24.5, 60), (25.5, 60)], radius=500).diameter == 1
    with pytest.raises(InputError, match="--sites-in rows"):
        read(np.array([[5, 9, 7]]))


def test_what_the_user_asked_for_is_only_noted():
    with warnings.catch_warnings(action="error"):
        instance = Instance.from_graph(nx.Graph(["ab", "bc", "de"]), largest_component=True)
    assert "Dropped 2 nodes" in instance.warnings[0]


class TestSitesThatShareAnIdWithAClient:
    ROWS = ([8, 2, 8], [2, 8, 8], [2, 8, 7])

    def table(self, ids):
        rows = (",".join(map(str, [name, *row])) for name, row in zip(ids, self.ROWS, strict=True))
        return "|".join([",".join(["", *ids]), *rows])

    @pytest.mark.parametrize("ids", ["012", "123", ("1.0", "2.0", "3.0")])
    def test_labels_that_only_count(self, load, cheapest, ids):
        instance = load(self.table(ids))
        assert (cheapest(instance, 2), instance.warnings) == ((ids[0], ids[1], 6), ())

    def test_more_clients_than_sites(self, load, cheapest):
        assert cheapest(load(",1,2|1,8,2|2,2,8|3,1,5"), 2) == ("1", "2", 5)

    @pytest.mark.parametrize("form", [list, np.array, pd.DataFrame])
    def test_no_labels(self, cheapest, form):
        assert cheapest(Instance.from_matrix(form(self.ROWS)), 2) == ("0", "1", 6)

    def test_real_names_are_in_doubt(self, load, doubt, cheapest):
        assert "--separate-sites" in doubt(self.table("abc"))
        for option, cost in (("separate_sites", 6), ("own_sites", 17)):
            stated = load(self.table("abc"), **{option: True})
            assert (cheapest(stated, 2)[-1], stated.warnings) == (cost, ())

    def test_a_least_diagonal_keeps_them_one_place(self, load):
        instance = load(",1,2|1,1,8|2,8,2")
        assert (instance.own_client.tolist(), instance.warnings) == ([0, 1], ())


class TestMasks:
    @pytest.mark.parametrize("form", [list, np.array, pd.Series, lambda v: np.array(v, float)])
    def test_zeros_and_ones_are_no_and_yes(self, form):
        instance = Instance.from_points(
            IN_A_ROW, fixed=form([0, 0, 0, 1]), candidates=form([0, 0, 1, 1])
        )
        assert (instance.sites, instance.fixed.tolist()) == (("2", "3"), [False, True])
        assert instance.warnings == ()

    def test_columns_of_a_frame(self):
        frame = pd.DataFrame(IN_A_ROW, columns=["x", "y"]).assign(free=[0, 1, 0, 1])
        for candidates in ("free", frame.free):
            instance = Instance.from_points(frame, candidates=candidates)
            assert (instance.sites, instance.warnings) == (("1", "3"), ())

    def test_a_list_of_ids_stays_one(self):
        instance = Instance.from_points(IN_A_ROW, candidates=[0, 1])
        assert (instance.sites, instance.warnings) == (("0", "1"), ())

    def test_with_two_sites_it_can_be_either(self, load, doubt):
        assert Instance.from_points(IN_A_ROW[:2], candidates=[0, 1]).sites == ("0", "1")
        assert "True and False" in doubt("x,y|0,0|1,0", candidates=[0, 1])
        assert load("x,y|0,0|1,0", candidates={0, 1}).sites == ("0", "1")


def test_a_doubt_about_the_links_names_their_file(doubt):
    message = doubt("from,to,length|a,b,1|b,a,2", nodes="id,demand|a,1|b,2")
    assert "network.csv: the link between" in message


@pytest.mark.parametrize(
    ("rows", "best"),
    [
        (",p,q,r,s,t|p,0,1,0,0,0|q,1,0,1,0,0|r,0,1,0,1,0|s,0,0,1,0,1|t,0,0,0,1,0", ("r", 6)),
        (",p,q,r|p,0,5,0|q,5,0,7|r,0,7,0", ("q", 12)),
        ("0,1,0|1,0,1|0,1,0", ("1", 2)),
    ],
)
def test_an_adjacency_matrix(load, doubt, cheapest, rows, best):
    assert "--format adjacency" in doubt(rows)
    links = load(rows, format="adjacency")
    assert (cheapest(links), links.warnings) == (best, ())
    assert load(rows, format="matrix").warnings == ()


def test_two_nodes_at_one_place_are_no_sign_of_an_adjacency_matrix(load):
    assert load("0,0,5|0,0,5|5,5,0").diameter == 5


class TestDeadEnds:
    STREETS = "source,target,length|a,b,2|b,a,2|b,c,2|c,b,2|b,pit,9"

    def test_it_is_named_and_can_be_dropped(self, load, cheapest):
        (warning,) = load(self.STREETS, directed=True).warnings
        assert "'pit'" in warning
        assert cheapest(load(self.STREETS, directed=True, strongly_connected=True)) == ("b", 4)

    def test_a_clipped_map_names_all_that_make_it_infeasible(self, cheapest):
        graph = nx.MultiDiGraph(["ab", "ba", "bc", "cb", "ay", "cz", "wb"])
        with pytest.raises(InputError, match=r": 'y', 'z'\."):
            read(graph)
        assert cheapest(Instance.from_graph(graph, strongly_connected=True)) == ("b", 2)
        assert cheapest(Instance.from_graph(graph, undirected=True)) == ("b", 7)


@pytest.mark.parametrize(
    ("plain", "other"),
    [
        ("Old Mill", "Old\xa0Mill"),
        ("Old Mill", "Old  Mill"),
        ("Orl\xe9ans", "Orle\u0301ans"),
        ("Quay", "Quay\u200b"),
        ("B2", "\uff22\uff12"),
    ],
)
def test_ids_that_differ_invisibly_are_one(load, doubt, cheapest, plain, other):
    links = f"from,to,km|west,{other},2|{plain},east,3|west,east,40"
    assert cheapest(load(links)) == (plain, 5)
    assert cheapest(load(links, nodes=f"id,users|west,1|{plain},2|east,1")) == (plain, 5)
    assert load(f"client,site,km|{other},s,2|{plain},t,3").nodes == (plain,)
    assert load(f",a,{other}|a,0,2|{plain},2,0").own_client.tolist() == [0, 1]
    assert load(f"from,to|west,{other}|{other},east").nodes[1] == other  # one spelling stays
    assert "spell them alike" in doubt(f"id,x,y|{plain},0,0|{other},1,1")


def test_letters_that_look_the_same(doubt):
    assert "'A1' and '\\u04101'" in doubt("from,to|A1,hub|hub,\u04101")


class TestComments:
    @pytest.mark.parametrize(
        "rows",
        [
            "id,x,y|a,0,0|# 4 Dock,7,7|b,1,1",
            'id;x;y|"# Dock";7;7|a;0;0',
            "from,to|a,b|# 4,b",
            ",a,b|a,0,1|b,1,0|# 3,4,5",
        ],
    )
    def test_one_that_reads_as_a_row(self, load, doubt, rows):
        assert "also reads as a row" in doubt(rows)
        assert any(
            node.strip() in ("4 Dock", "Dock", "4", "3")
            for node in load(rows.replace("#", "")).nodes
        )

    @pytest.mark.parametrize(
        "rows",
        [
            "id,x,y|# as of May, by hand, unchecked|a,0,0|# closed|b,1,1",
            "from,to|a,b|# links in the north, added later",
            "# source,target,length|a,b,2|b,a,2",
            "# 2 nodes|a b 2|# 1 more|b a 2",
        ],
    )
    def test_others_are_skipped(self, load, rows):
        assert load(rows).nodes == ("a", "b")


class TestDegrees:
    @pytest.mark.parametrize("places", ["-0.1,51.5|-0.2,51.4", "151.2,-33.9|151,-33.5"])
    def test_a_small_patch_far_from_the_origin(self, doubt, places):
        assert "--distance geo" in doubt(f"x,y|{places}")

    @pytest.mark.parametrize(
        "places", ["0.5,0.25|3.5,9.1", "10,60|11,61", "500.5,300.2|501.5,303", "10.5,60.5"]
    )
    def test_other_planes(self, load, places):
        assert not load(f"x,y|{places}").layout.geographic

    def test_coordinates_that_only_serve_a_figure(self, load):
        for places in ("a,8.54,47.37|b,8.51,47.39", "a,1.200,3|b,850,4"):
            assert load("from,to|a,b", nodes=f"id,x,y|{places}").warnings == ()


@pytest.mark.parametrize(
    ("cells", "demands"),
    [("4.125,90", [4.125, 90]), ("4.250,1500", [4.25, 1500]), ("4.250,0.5", [4.25, 0.5])],
)
def test_three_decimals_that_set_off_no_thousands(load, cells, demands):
    assert load("x,y,load|0,0,{}|1,1,{}".format(*cells.split(","))).weights.tolist() == demands


class TestLimitsWithUnits:
    @pytest.mark.parametrize(
        ("rows", "given", "limit"),
        [
            ("from,to,km|a,b,3", "2500m", 2.5),
            ("from,to,length_m|a,b,3000", "1.5 km", 1500),
            ("from,to,Miles|a,b,3", "2640ft", 0.5),
            ("client,site,Drive time (min)|a,s,45", "0.5h", 30),
            ("id,x (km),y (km)|a,0,0|b,3,4", "500m", 0.5),
            ("from/to (km),s|a,3|b,4", "500m", 0.5),
            ("id,x,y|a,0,0|b,3,4", "700units", 700),
        ],
    )
    def test_a_unit_is_converted(self, load, rows, given, limit):
        instance = load(rows, radius=given, max_distance=given)
        assert (instance.radius, instance.max_distance) == pytest.approx((limit, limit))

    @pytest.mark.parametrize(
        ("rows", "radius"), [("from,to,km|a,b,3", 4), ("from,to|a,b", 500), ("x,y|0,0|3,4", 800)]
    )
    def test_a_radius_beyond_every_distance(self, doubt, rows, radius):
        assert "beyond every distance" in doubt(rows, radius=radius)

    def test_generous_limits(self, load):
        assert load("from,to,km|a,b,3", radius=3, max_distance=25).radius == 3
        assert load("x,y|0,0|3,4", radius=20, max_distance=1000).radius == 20
        assert load("client,site,minutes|a,s,29|a,t,5|b,t,7", radius=30).radius == 30


@pytest.mark.parametrize("name", ["atlanta", "india35", "zib54"])
def test_named_networks_in_pixels(name):
    with pytest.raises(InputError, match="--distance euclid"):
        read(f"sndlib:{name}", distance="dist")
    assert read(f"sndlib:{name}", distance="dist", order="lonlat").diameter > 0
    assert read(f"sndlib:{name}", distance="euclid").warnings == ()


@pytest.mark.parametrize("name", ["sndlib:germany50", "zoo:Abilene"])
def test_named_networks_in_degrees(name):
    assert read(name, distance="dist").warnings == ()
