"""Ordinary tables that invite a wrong reading: each is read rightly, or a message says why not."""

import io
import math

import networkx as nx
import pandas as pd
import pytest

from edgeplace import InputError, Instance, read


class TestNumbersForNoWay:
    @pytest.mark.parametrize("marker", [999, 9999.9, 10_000, 65535, 2147483647, 123456, 1e20])
    def test_the_cell_is_named(self, load, doubt, marker):
        matrix = f",a,b,c|a,0,40,{marker}|b,40,0,300|c,340,300,0"
        pairs = f"client,site,km|a,s,40|a,c,{marker}|b,s,340|b,c,300"
        for rows in (matrix, pairs):
            assert f"'a' to 'c' is {marker:.15g}, and the rest reach only 340" in doubt(rows)
            mended = load(rows.replace(str(marker), "inf"))
            assert load(rows, no_route=marker).fingerprint == mended.fingerprint
            assert (mended.diameter, load(rows, no_route="none").diameter) == (340, marker)

    def test_several_markers_in_most_cells(self, load, doubt):
        rows = ",s,t|a,5,99999|b,1e9,7|c,1e9,99999"
        assert "--no-route 99999 --no-route 1000000000\n" in doubt(rows)
        assert "--no-route 99999\n" in doubt(rows, no_route=1e9)
        assert load(rows, no_route=[99999, 1e9]).diameter == 7

    def test_a_link_with_no_route_is_none(self, load):
        instance = load("from,to,length|a,b,4|b,c,99999", no_route=99999)
        assert (len(instance.layout.links), instance.distances[0, 2]) == (1, math.inf)

    @pytest.mark.parametrize("far", [(900, 910), (5000, 5010), (math.inf, math.inf)])
    def test_far_places_are_no_markers(self, far):
        assert read([[0, 10, far[0]], [10, 0, far[1]], [*far, 0]]).warnings == ()


class TestPairsThatLookLikeLinks:
    ROWS = "p,q,2|q,p,2|q,r,3|r,q,3|p,r,9|r,p,9"

    @pytest.mark.parametrize("header", ["from_id,to_id", "source,target", "src,dst", "u,v"])
    @pytest.mark.parametrize("loops", ["", "|p,p,0|q,q,0|r,r,0"])
    def test_paths_would_undercut_the_table(self, load, doubt, header, loops):
        rows = f"{header},secs|{self.ROWS}{loops}"
        links, pairs = (load(rows, distance="secs", format=form) for form in ("links", "pairs"))
        assert "--format pairs" in doubt(rows, distance="secs")
        assert (links.diameter, pairs.diameter) == (5, 9)
        assert load(rows, distance="secs", format="links").warnings == ()

    def test_only_some_nodes_are_sites(self, doubt):
        rows = "from,to,cost|p,p,0|p,q,2|q,p,2|q,q,0|r,p,9|r,q,3"
        assert "--format pairs" in doubt(rows)

    @pytest.mark.parametrize("rows", ["p,q,2|q,r,3|p,r,9", "p,q,2|q,p,2|q,r,3|r,q,3"])
    def test_plain_links(self, load, rows):
        assert load(f"from,to,length|{rows}").warnings == ()

    @pytest.mark.parametrize("cell", ["", "NULL", "inf"])
    def test_a_pair_with_no_way(self, load, cell):
        rows = f"from,to,cost|{self.ROWS.removesuffix('9')}{cell}"
        with pytest.raises(InputError, match=r"row 7, column 3.*--format pairs"):
            load(rows)
        assert load(rows, format="pairs").distances[2, 0] == math.inf

    @pytest.mark.parametrize("header", ["node,site,distance", "Node ID,Facility,minutes"])
    def test_nodes_and_sites_are_pairs(self, load, header):
        instance = load(f"{header}|1,7,4|1,8,5|2,7,6|2,8,1")
        assert (instance.sites, instance.distances.tolist()) == (("7", "8"), [[4, 5], [6, 1]])


@pytest.mark.parametrize(
    ("corner", "first"), [("", 0), ("", 1), ("", 0.0), ("id", 0), ("Unnamed: 0", 0)]
)
def test_counted_rows_under_a_header_of_numbers(load, cheapest, corner, first):
    rows = f"{corner},30,20,50|{first},0,4,0|{first + 1},4,0,7|{first + 2},0,7,0"
    frame = pd.read_csv(io.StringIO(rows.replace("|", "\n")))
    for instance in (load(rows, format="adjacency"), read(frame, format="adjacency")):
        assert (instance.nodes, cheapest(instance)) == (("30", "20", "50"), ("20", 11))


class TestEndsOfPairs:
    @pytest.mark.parametrize(
        "rows",
        [
            "minutes,shop,home|5,A,1|9,A,2|8,B,1",
            "Weg,Laden,Haus|5.5,A,1|9.5,A,2|8.5,B,1",
            "shop,km,home|A,5.5,1|A,9.5,2|B,8.5,1",
            "Fahrzeit,Laden,Haus|5,1,11|9,1,12|8,2,11|5,2,12",
            ",home,shop,km|0,1,A,5|1,2,A,9|2,1,B,8|3,2,B,2",
        ],
    )
    def test_other_first_columns_get_a_question(self, load, rows):
        frame = pd.read_csv(io.StringIO(rows.replace("|", "\n")))
        for reading in (lambda: load(rows, format="pairs"), lambda: read(frame, format="pairs")):
            with pytest.raises(InputError, match=r"which columns are the two ends.*'client'"):
                reading()

    def test_the_answer_to_it(self, load, cheapest):
        assert cheapest(load("minutes,site,client|5,A,1|9,A,2|8,B,1", format="pairs")) == ("A", 14)

    def test_first_columns_that_fit(self, load):
        instance = load("tract,shop,secs|1.01,A,5|1.02,A,9|1.01,B,5|1.02,B,9", format="pairs")
        assert instance.nodes == ("1.01", "1.02")


class TestWholeNumbersSavedAsReals:
    @pytest.mark.parametrize(
        "rows",
        ["client,site,km|1,s,3|2,s,4", "from,to|1,2", ",s,t|1,3,5|2,4,6", "id,x,y|1,0,0|2,1,0"],
    )
    def test_they_join(self, load, rows):
        instance = load(rows, nodes="id,demand|1.0,5|2.0,7")
        assert (instance.nodes, instance.weights.tolist()) == (("1", "2"), [5, 7])

    def test_the_other_way_round(self, load):
        instance = load("client,site,km|1.0,7.0,3", nodes="id,demand|1,5", sites="id|7")
        assert (instance.nodes, instance.weights.tolist()) == (("1.0",), [5])

    def test_ids_that_differ_only_so_stay_apart(self, load):
        assert load("from,to|1,1.0", nodes="id,demand|1.0,5|1,7").weights.tolist() == [5, 7]


@pytest.mark.parametrize(
    ("rows", "ids"),
    [
        (",x,y,name|1,0,0,Mill|2,1,0,Mill", ("1", "2")),
        ("OBJECTID,Name,x,y|14,Mill,0,0|27,Mill,1,0", ("14", "27")),
        ("ref,label,x,y|A1,Mill,0,0|B2,,1,0", ("A1", "B2")),
    ],
)
def test_names_that_repeat_give_way_to_the_first_column(load, rows, ids):
    instance = load(rows)
    assert (instance.nodes, instance.labels[ids[0]]) == (ids, "Mill")
    assert "repeats or has blanks, so the ids come from" in instance.warnings[0]


def test_names_that_repeat_with_nothing_else_are_refused(refusal):
    assert "'Mill' is listed twice" in refusal("population,name,x,y\n5,Mill,0,0\n7,Mill,1,0\n")


class TestFilledCoordinates:
    LINKS = "from,to|a,b|b,c|c,d"

    def test_the_refusal_names_the_option_which_fills_them(self, load):
        options = {"nodes": "id,x,y|a,0,0|b,,|c,,|d,9,0", "distance": "euclid"}
        with pytest.raises(InputError, match=r"'b', 'c'.*--fill-coordinates"):
            load(self.LINKS, **options)
        instance = load(self.LINKS, fill_coordinates=True, **options)
        assert instance.distances[0] == pytest.approx([0, 3, 6, 9])
        assert "between their neighbours" in instance.warnings[0]

    def test_across_the_date_line(self):
        graph = nx.path_graph(3)
        nx.set_node_attributes(graph, {0: {"lat": 0, "lon": 179}, 2: {"lat": 0, "lon": -179}})
        instance = Instance.from_graph(graph, distance="geo", fill_coordinates=True)
        assert instance.distances[0] == pytest.approx([0, 111.2, 222.4], abs=0.1)

    def test_a_part_with_no_position_at_all(self, load):
        nodes = "id,x,y|a,0,0|b,,|c,,|d,9,0|e,,|f,,"
        options = {"nodes": nodes, "distance": "euclid", "fill_coordinates": True}
        with pytest.raises(InputError, match=r"'e', 'f'.*--largest-component"):
            load(f"{self.LINKS}|e,f", **options)
        assert load(f"{self.LINKS}|e,f", largest_component=True, **options).diameter == 9

    def test_points_have_no_neighbours(self, load):
        with pytest.raises(InputError, match="--fill-coordinates is for links"):
            load("id,x,y|a,0,0|b,,", fill_coordinates=True)
