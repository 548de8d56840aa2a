"""Inputs with two readings: the content settles it, or a warning names the other's option."""

import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from edgeplace import InputWarning, Instance, read

IN_A_ROW = [(0, 0), (1, 0), (2, 0), (3, 0)]


def test_a_doubt_goes_through_warnings_from_the_callers_line():
    with pytest.warns(InputWarning, match="--format adjacency") as caught:
        instance = Instance.from_matrix(nx.to_numpy_array(nx.path_graph(4)))
    assert [(str(each.message), each.filename) for each in caught] == [
        (instance.warnings[0], __file__)
    ]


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

    def test_real_names_stay_one_place_with_a_warning(self, load, cheapest):
        instance = load(self.table("abc"))
        assert cheapest(instance, 2)[-1] == 17
        assert "--separate-sites" in instance.warnings[0]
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

    def test_with_two_sites_it_can_be_either(self):
        instance = Instance.from_points(IN_A_ROW[:2], candidates=[0, 1])
        assert instance.sites == ("0", "1")
        assert "True or False" in instance.warnings[0]


class TestUnusedNumbers:
    @pytest.mark.parametrize(
        ("length", "demand"), [("drive", "population"), ("Fahrzeit", "2020"), ("lat_ms", "long")]
    )
    def test_each_is_named_with_its_file_and_option(self, load, cheapest, length, demand):
        links, towns = f"from,to,{length}|a,b,4|b,c,6", f"id,{demand}|a,10|b,5|c,800"
        of_links, of_towns = load(links, nodes=towns).warnings
        assert "network.csv: " in of_links
        assert f"--distance {length!r}" in of_links
        assert "nodes.csv: " in of_towns
        assert f"--weights {demand!r}" in of_towns
        stated = load(links, nodes=towns, distance=length, weights=demand)
        assert (cheapest(stated), stated.warnings) == (("c", 10 * 10 + 5 * 6), ())

    @pytest.mark.parametrize(
        ("rows", "option"),
        [
            ("id,x,y,beds|a,0,0,4|b,1,1,6", "--weights 'beds'"),
            (",a,b,population|a,0,1,30|b,1,0,40", "--weights 'population'"),
            ("client,site,km,beds|a,s,1,4|b,s,2,6", "--weights 'beds'"),
            ("client,site,km,toll|a,s,1,4|a,t,2,6", "--distance 'toll'"),
            ("from,to,time|a,b,1:30|b,c,2:10", "--distance 'time'"),
        ],
    )
    def test_in_any_form(self, load, rows, option):
        (warning,) = load(rows).warnings
        assert option in warning

    def test_keys_and_coordinates_are_no_amounts(self, load):
        assert load("from,to,link_id|a,b,7", nodes="id,lat,lon|a,50,8|b,51,9").warnings == ()

    def test_the_zoos_own_attributes_are_known(self, save):
        nodes = "node [ id 0 Internal 1 ] node [ id 1 Internal 0 ]"
        text = f"graph [ {nodes} edge [ source 0 target 1 LinkSpeed 10 toll 3 ] ]"
        (warning,) = read(save(text)).warnings
        assert "nothing uses 'toll'." in warning

    def test_a_warning_about_the_links_names_their_file(self, load):
        (warning,) = load("from,to,length|a,b,1|b,a,2", nodes="id,demand|a,1|b,2").warnings
        assert "network.csv: the link between" in warning


@pytest.mark.parametrize(
    ("rows", "best"),
    [
        (",p,q,r,s,t|p,0,1,0,0,0|q,1,0,1,0,0|r,0,1,0,1,0|s,0,0,1,0,1|t,0,0,0,1,0", ("r", 6)),
        (",p,q,r|p,0,5,0|q,5,0,7|r,0,7,0", ("q", 12)),
        ("0,1,0|1,0,1|0,1,0", ("1", 2)),
    ],
)
def test_an_adjacency_matrix(load, cheapest, rows, best):
    assert "--format adjacency" in load(rows).warnings[0]
    links = load(rows, format="adjacency")
    assert (cheapest(links), links.warnings) == (best, ())
    assert load(rows, format="matrix").warnings == ()


def test_two_nodes_at_one_place_are_no_sign_of_an_adjacency_matrix():
    assert Instance.from_matrix([[0, 0, 5], [0, 0, 5], [5, 5, 0]]).warnings == ()


class TestDeadEnds:
    STREETS = "source,target,length|a,b,2|b,a,2|b,c,2|c,b,2|b,pit,9"

    def test_it_is_named_and_can_be_dropped(self, load, cheapest):
        (warning,) = load(self.STREETS, directed=True).warnings
        assert "'pit'" in warning
        assert "--strongly-connected" in warning
        assert cheapest(load(self.STREETS, directed=True, strongly_connected=True)) == ("b", 4)

    def test_a_clipped_map_names_all_that_make_it_infeasible(self, cheapest):
        graph = nx.MultiDiGraph(["ab", "ba", "bc", "cb", "ay", "cz", "wb"])
        (warning,) = Instance.from_graph(graph).warnings
        assert ": 'y', 'z'." in warning
        assert cheapest(Instance.from_graph(graph, strongly_connected=True)) == ("b", 2)
        assert cheapest(Instance.from_graph(graph, undirected=True)) == ("b", 7)


@pytest.mark.parametrize(
    ("one", "other", "difference"),
    [
        ("Old Mill", "Old\xa0Mill", "no-break space (U+00A0)"),
        ("Orl\xe9ans", "Orle\u0301ans", "combining acute accent (U+0301)"),
        ("Quay", "Quay\u200b", "zero width space (U+200B)"),
        ("A1", "\u04101", "cyrillic capital letter a (U+0410)"),
    ],
)
def test_ids_that_look_the_same(load, one, other, difference):
    instance = load(f"from,to|{one},hub|hub,{other}")
    (warning,) = instance.warnings
    assert instance.nodes == (one, "hub", other)
    assert f"{one!r} and {other!r}" in warning
    assert difference in warning


@pytest.mark.parametrize("name", ["atlanta", "india35", "zib54"])
def test_named_networks_in_pixels(name):
    assert "--distance euclid" in read(f"sndlib:{name}", distance="dist").warnings[0]
    assert read(f"sndlib:{name}", distance="euclid").warnings == ()


@pytest.mark.parametrize("name", ["sndlib:germany50", "zoo:Abilene"])
def test_named_networks_in_degrees(name):
    assert read(name, distance="dist").warnings == ()
