import json
import math
import random
from contextlib import suppress

import networkx as nx
import pytest

from edgeplace.networks.limits import LIMITS
from edgeplace.networks.reading import read
from edgeplace.problem.errors import InputError

GML = """Creator "a test"
graph [ # a comment
  node [ id 0 label "Hub" weight 2 ] node [ id 1 label "Hub" weight 3 ]
  node [ id 2 label "K&#246;ln [west]" weight 4 ]
  edge [ source 0 target 1 length 5 ] edge [ source 1 target 0 length 2 ]
  edge [ source 1 target 1 length 9 ] edge [ source 1 target 2 length 0 ]
]"""
GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="node" attr.name="demand"><default>7</default></key>
<graph edgedefault="directed"><node id="007"/><node id="7"><data key="w">2</data></node>
<node id="NA"/><edge source="007" target="7"/><edge source="7" target="NA" directed="false"/>
</graph></graphml>"""
JSON = '{"nodes": [{"id": 1e3}, {"id": "b"}], "links": [{"source": 1e3, "target": "b", "cost": 2}]}'
SNDLIB = """?SNDlib native format; type: network; version: 1.0
NODES (\n a ( 1 2 )\n b ( 3 4 )\n c ( 5 6 )\n)
LINKS (\n L1 ( a b ) 0 0 0 1 ( 1 2 )\n L2 ( b c ) 0 0 0 1 ( )\n)
DEMANDS (\n D1 ( a b ) 1 5 UNLIMITED\n D2 ( a b ) 1 6 UNLIMITED\n D3 ( c a ) 1 1 UNLIMITED\n)
"""
PMED = "3 3 2\n1 2 1\n2 3 4\n2 1 7\n"
PMEDCAP = "2\n1 0\n1 1 5\n1 0 0 1\n2 0\n2 1 9\n1 0 0 3\n2 2 2 4\n"
LORENA = "2 1\n0 0 8 3\n2 2 9 4\n"
CESELLI = "5 2\n0 1 2 3 4\n1 0 1 2 3\n2 1 0 1 2\n3 2 1 0 1\n4 3 2 1 0\n1 1 1 1 1\n3 3 3 3 3\n"
TSPLIB = "NAME: t\nDIMENSION: 2\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 2 2\nEOF\n"
TABLES = [
    "id;lat;lon;demand;fixed\na;1,5;2;3;yes\nb;4;5;6;no\n",
    'source,target,cost\na,"b c",1.5\n"b c",d,2\n',
    ",a,b\na,0,1\nb,2,0\n",
    "0 1 2\n1 0 3\n2 3 0\n",
]


def test_gml_with_repeated_labels_parallel_links_a_loop_and_a_link_of_length_zero(save):
    instance = read(save(GML))
    assert instance.nodes == ("Hub#0", "Hub#1", "Köln [west]")
    assert instance.weights.tolist() == [2, 3, 4]
    assert instance.distances.tolist() == [[0, 2, 2], [2, 0, 0], [2, 0, 0]]


def test_graphml_with_defaults_and_mixed_directions(save):
    instance = read(save(GRAPHML))
    assert instance.nodes == ("007", "7", "NA")
    assert instance.weights.tolist() == [7, 2, 7]
    assert instance.distances.tolist() == [[0, 1, 2], [math.inf, 0, 1], [math.inf, 1, 0]]


def test_json_ids_stay_as_typed(save):
    instance = read(save(JSON))
    assert (instance.nodes, instance.distances[0, 1]) == (("1e3", "b"), 2)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph])
@pytest.mark.parametrize(
    "write",
    [nx.generate_gml, nx.generate_graphml, lambda g: [json.dumps(nx.node_link_data(g, edges="e"))]],
)
def test_what_networkx_writes(save, kind, write):
    graph = kind()
    graph.add_nodes_from([("a-b", {"users": 1}), ("a b", {"users": 2}), ("a_b", {"users": 0.5})])
    graph.add_weighted_edges_from([("a-b", "a b", 1.5), ("a b", "a_b", 2), ("a_b", "a-b", 9)])
    instance = read(save("\n".join(write(graph)).replace('"e":', '"edges":')))
    assert instance.nodes == ("a-b", "a b", "a_b")
    assert instance.weights.tolist() == [1, 2, 0.5]
    assert instance.distances.tolist() == nx.floyd_warshall_numpy(graph).tolist()


def test_sndlib_demand_is_the_traffic_at_both_ends(save):
    assert read(save(SNDLIB)).weights.tolist() == [12, 11, 1]


def test_the_last_of_a_repeated_pmed_link_counts(save):
    instance = read(save(PMED))
    assert instance.distances[0].tolist() == [0, 7, 11]
    assert (instance.default_n, instance.default_objective) == (2, "cost")


@pytest.mark.parametrize(
    ("text", "number", "distance", "demands", "capacity"),
    [
        (PMEDCAP, 2, 2, [3, 4], [9, 9]),
        (LORENA, None, math.sqrt(8), [3, 4], [8, 9]),
        (TSPLIB, None, 2, [1, 1], [math.inf] * 2),
    ],
)
def test_benchmark_conventions(save, text, number, distance, demands, capacity):
    instance = read(save(text), instance=number)
    assert instance.distances[0, 1] == distance
    assert (instance.weights.tolist(), instance.capacity.tolist()) == (demands, capacity)
    assert (instance.cost_weights.tolist(), instance.default_objective) == ([1, 1], "cost")


def test_ceselli_conventions(save):
    instance = read(save("3 2\n0 1 9\n2 0 3\n9 4 0\n3 4 5\n7 8 9\n"), format="ceselli")
    assert instance.distances.tolist() == [[0, 1, 9], [2, 0, 3], [9, 4, 0]]
    assert (instance.weights.tolist(), instance.capacity.tolist()) == ([3, 4, 5], [7, 8, 9])
    assert (instance.cost_weights.tolist(), instance.default_objective) == ([1, 1, 1], "cost")
    assert (instance.default_n, instance.sites, instance.warnings) == (2, ("1", "2", "3"), ())


def test_an_open_site_of_ceselli_need_not_serve_its_own_node(save, cheapest):
    path = save("3 2\n0 1 9\n1 0 2\n9 2 0\n1 5 1\n5 2 0\n")  # only site 1 has room for node 2
    assert cheapest(read(path, format="ceselli"), 2) == ("1", "2", 4)
    assert read(path, format="ceselli", own_sites=True).own_client.tolist() == [0, 1, 2]


@pytest.mark.parametrize(
    ("text", "form"),
    [
        (CESELLI[4:-20], "distance matrix"),
        (CESELLI[:-20], "distance matrix"),  # under a title
        ("3 4\n4 2 0\n3 0 5\n", "distance matrix"),  # with labels, and no corner
        ("4 1\n0 1 8 1\n1 0 8 1\n2 2 8 1\n3 3 8 1\n", "Lorena"),
        ("4 1\n0 1 8 1\n1 0 8 1\n2 2 0 1\n3 3 8 0\n1 1 1 1\n4 4 4 4\n", "Ceselli"),
        ("3 9\n2 1 9\n1 0 0 3\n2 2 2 4\n", "OR-Library pmedcap"),
    ],
)
def test_ceselli_is_told_from_its_look_alikes(save, text, form):
    assert read(save(text)).source.startswith(form)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("", "is empty"),
        (b"\x1f\x8b\x08", "Unpack it"),
        (b"PK\x03\x04 and no more", "workbook"),
        (bytes(range(256)), "not a text file"),
        (GML[:-30], "cut off"),
        (GRAPHML[:-30], "cut off"),
        (JSON[:-9], "cut off"),
        (SNDLIB[:-3], "cut off"),
        (SNDLIB.partition("DEMANDS")[0], "cut off"),
        ("3 9 2\n1 2 1\n2 3 4\n", "cut off: it has 2 of 9 lines"),
        (LORENA[:-8], "cut off"),
        (TSPLIB[:-10], "cut off"),
        (CESELLI[:-3], "cut off: it has 4 values in line 8, not 5, for the capacities"),
        (CESELLI[:-10], "cut off, or has lost a line: it ends before the capacities"),
        (CESELLI[:-40], "ends before the distances of node 4"),
        (
            CESELLI.replace("1 0 1 2 3", "1 0 1 2"),
            "4 values in line 3, not 5, for the distances of node 2",
        ),
        (CESELLI + "1 1 1 1 1\n", "should end before line 9"),
        (CESELLI.replace("4 3", "-4 3"), "line 6, column 1: the distance is -4"),
        (CESELLI.replace("3 3 3 3 3", "3 3 x 3 3"), "line 8, column 3: 'x' is not a number"),
        (PMEDCAP, "2 instances. Pick one with --instance"),
        (TSPLIB.replace("EUC_2D", "GEO"), "only EUC_2D"),
        (GML.replace("target 2", "target 5"), "target of link 4: Unknown node '5'"),
        (GML.replace("id 1", "id 0"), "node 2: '0' is listed twice"),
        (GML.replace("weight 3", ""), "node 'Hub#1', attribute 'weight': the demand is missing"),
        (GML.replace("length 5", "length -5"), "the link length is -5"),
        (GML.replace("length 5", "length NAN"), "'NAN' is not a number"),
        (GML.replace("length 5", "length 5 delay 1"), "--distance delay"),
        ("graph [ " + "a [ " * 500, "levels of nesting; the limit is 100"),
        ("<graphml>" + "<a>" * 500, "levels of nesting; the limit is 100"),
        ("[" * 5000, "5,000 levels of nesting; the limit is 100"),
        ('<!DOCTYPE g [<!ENTITY e "text">]><graphml>&e;</graphml>', "entities"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_files(refusal, content, expected):
    message = refusal(content)
    assert expected in message
    assert "input.txt" in message


@pytest.mark.parametrize("unit", ["bytes", "cells", "nodes"])
def test_a_limit_gives_the_size_and_the_limit(refusal, monkeypatch, unit):
    monkeypatch.setitem(LIMITS, unit, 2)
    assert f"{unit}; the limit is 2" in refusal("x,y\n0,0\n1,1\n2,2\n")


def test_a_missing_file_suggests_the_nearest(save, tmp_path):
    save(GML, "backbone.gml")
    with pytest.raises(InputError, match=r"Did you mean '.*backbone\.gml'"):
        read(tmp_path / "bakbone.gml")
    with pytest.raises(InputError, match="Cannot read"):
        read(tmp_path)


@pytest.mark.parametrize(
    "text",
    [GML, GRAPHML, JSON, SNDLIB, PMED, PMEDCAP, LORENA, CESELLI, TSPLIB, *TABLES],
    ids=lambda text: text[:8],
)
def test_damage_raises_only_input_errors(save, text):
    rng = random.Random(text)
    junk = [*'[]{}()<>",;#-.\t\n 0x²', "", "", "nan", "1e999", "null", "9" * 30]
    for _ in range(150):
        damaged = text[: rng.randrange(len(text))] if rng.random() < 0.2 else text
        for _ in range(rng.randint(1, 3)):
            at = rng.randint(0, len(damaged))
            damaged = damaged[:at] + rng.choice(junk) + damaged[at + rng.randint(0, 4) :]
        with suppress(InputError):
            read(save(damaged), instance=1)
