"""Tables with a row per client and site."""

import math

import numpy as np
import pytest

import edgeplace as ep
from edgeplace.networks.tables.forms import pairs

# As links, the client p would open, at 12.
NAMED = "p,D1,1|p,D2,2|q,D1,3|q,D2,40|r,D1,20|r,D2,3"
NUMBERED = "1,1,1|1,2,2|2,1,3|2,2,40|3,1,20|3,2,3"


@pytest.mark.parametrize(("rows", "depot"), [(NAMED, "D1"), (NUMBERED, "1")])
@pytest.mark.parametrize(
    "header",
    [
        "client,site,distance",
        "Customer ID,Depot ID,Drive time (min)",
        "customers,facilities,weight",
        "client_name,candidate_site,rtt",
        "origin_id,destination_id,total_cost",
        "InputID,TargetID,Distance",
    ],
)
def test_a_header_that_says_so(load, cheapest, header, rows, depot):
    instance = load(f"{header}|{rows}")
    assert (cheapest(instance), instance.warnings) == ((depot, 24), ())


@pytest.mark.parametrize(("rows", "depot"), [(NAMED, "D1"), (NUMBERED, "1")])
@pytest.mark.parametrize("header", ["origin,destination,distance", "Origin Zone,Dest Zone,minutes"])
def test_every_origin_with_every_destination(load, cheapest, header, rows, depot):
    instance = load(f"{header}|{rows}")
    assert (cheapest(instance), instance.warnings) == ((depot, 24), ())


@pytest.mark.parametrize("header", ["origin,destination,cost|", "source,target,cost|", ""])
def test_the_format_decides(load, cheapest, header):
    assert cheapest(load(header + NAMED, format="pairs")) == ("D1", 24)
    assert cheapest(load(header + NAMED, format="links")) == ("p", 12)


@pytest.mark.parametrize(
    "rows",
    [
        "source,target,length|l1,s1,1|l1,s2,1|l2,s1,1|l2,s2,1",  # leaves and spines
        "origin,destination,length|a,b,1|a,c,2",  # one origin
        "origin,destination,length|a,a,0|a,b,2|b,a,2|b,b,0",
        "origin,destination,length|a,b,1|b,c,2|c,a,2",
    ],
)
def test_all_else_stays_links(load, rows):
    instance = load(rows)
    assert instance.source.startswith("link table")
    assert instance.warnings == ()


@pytest.mark.parametrize(
    "rows", [f"from,to,cost|{NAMED}", f"origin,destination,cost|{NAMED.rpartition('|')[0]}"]
)
def test_links_that_may_be_pairs(doubt, rows):
    assert "--format pairs" in doubt(rows)


def test_a_pair_with_two_distances(load, doubt):
    assert "'a' and 's' has several distances" in doubt("client,site,km|a,s,1|a,s,2")
    assert load("client,site,km|a,s,1|a,s,1").distances.tolist() == [[1]]


def test_a_matrix_with_a_site_called_depot_is_no_table_of_pairs(load):
    instance = load("client,a,depot,cost|a,0,4,1|depot,4,0,2")
    assert (instance.nodes, instance.sites[:2]) == (("a", "depot"), ("a", "depot"))


def test_tables_of_nodes_and_sites(load, cheapest):
    rows = f"client,site,distance|{NUMBERED}"
    nodes = "id,demand|3,10|1,1|2,1"
    assert cheapest(load(rows, nodes=nodes)) == ("2", 72)
    assert cheapest(load(rows, nodes=nodes, sites="id,capacity|2,11|1,12")) == ("1", 204)
    assert load(rows, sites="id|2").distances.tolist() == [[2], [40], [3]]


def test_fields_of_either_end(load):
    instance = load("site,client,km,demand,capacity|s,a,1,5,9|t,a,2,5,8|s,b,3,4,9|t,b,4,4,8")
    assert instance.distances.tolist() == [[1, 2], [3, 4]]
    assert (instance.weights.tolist(), instance.capacity.tolist()) == ([5, 4], [9, 8])


@pytest.mark.parametrize("last", ["", "|b,t,", "|b,t,NULL"])
def test_a_missing_pair_is_out_of_reach(load, cheapest, last):
    instance = load(f"client,site,distance|a,s,9|a,t,1|b,s,9{last}")
    assert instance.distances.tolist() == [[9, 1], [9, math.inf]]
    assert cheapest(instance) == ("s", 18)
    assert "1 pair of 4, such as 'b' and 't'" in instance.warnings[0]


def test_a_client_in_no_pair_is_named(load):
    instance = load("client,site,distance|a,s,1", nodes="id,demand|a,1|lost,2")
    assert "none at all for 1 node: 'lost'" in instance.warnings[0]
    assert ep.solve(instance, 1, "cost").status == "infeasible"


def test_a_layer_against_itself_lacks_the_way_from_a_place_to_itself(load):
    instance = load("InputID,TargetID,Distance|a,b,3|b,a,4")
    assert instance.distances.tolist() == [[0, 3], [4, 0]]
    assert instance.warnings == ()


def test_numbers_that_match_by_chance_are_not_0_apart(load):
    instance = load("client,site,distance|7,2,5|2,9,2|3,2,4|3,9,3", separate_sites=True)
    assert instance.distances.tolist() == [[5, math.inf], [math.inf, 2], [4, 3]]


@pytest.mark.parametrize(
    ("rows", "options", "expected"),
    [
        ("client,site\na,s\nb,s\n", {}, "lists pairs, but no distances"),
        ("client,site,km\na,s,-1\n", {}, "row 2, column 3 (km): the distance is -1"),
        ("client,site,foo,bar\na,s,1,2\n", {}, "Name the distance with --distance"),
        ("client,site,km\na,s,1\n", {"distance": "hops"}, "Leave out --distance hops"),
    ],
)
def test_bad_pairs(refusal, rows, options, expected):
    assert expected in refusal(rows, **options)


@pytest.mark.parametrize("objective", ["cost", "weighted"])
def test_a_sparse_table_gives_the_answer_of_its_matrix(load, monkeypatch, objective):
    random = np.random.default_rng(5)
    matrix = np.full((30, 12), np.inf)
    for client, row in enumerate(matrix):
        row[[client % 3, *random.choice(range(3, 12), 2, replace=False)]] = random.integers(0, 9, 3)
    rows = (f"c{j},s{k},{matrix[j, k]}" for j, k in np.argwhere(np.isfinite(matrix)))
    monkeypatch.setattr(pairs, "MOST_CELLS", 0)
    sparse = load("|".join(["client,site,distance", *rows]))
    assert type(sparse.metric).__name__ == "PairsMetric"
    assert (sparse.distances == matrix[:, [int(site[1:]) for site in sparse.sites]]).all()
    best = ep.solve(ep.Instance.from_matrix(matrix), 5, objective).objective
    assert ep.solve(sparse, 5, objective).objective == pytest.approx(best)
