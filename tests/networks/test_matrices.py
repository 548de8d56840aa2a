"""Which cells of a matrix are distances, and which of its axes has the sites."""

import io

import pandas as pd
import pytest

from edgeplace import InputError, read

CELLS = "{},{}|{},7,2,6|{},1,9,3"  # the best row has 13, and the best column 8


def table(corner="", columns="N,M,S", rows=("p", "q")):
    return CELLS.format(corner, columns, *rows)


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        (table("Facility"), {"format": "matrix"}),
        (table("Warehouse", "c1,c2,c3"), {}),
        ("Facility,Ayr,Bath,Cobh,Ely|p,7,2,5,1|q,1,8,3,1", {}),
        (table("Depot/Customer"), {}),
        (table(columns="Client 1,Client 2,Client 3"), {}),
        (table(rows=("Plant A", "Plant B")), {}),
        (table(), {"sites": "id|p|q"}),
        (table(), {"nodes": "id,demand|N,1|M,1|S,1"}),
        (table() + "|Demand,1,1,1", {}),
        (table(), {"sites_in": "rows"}),
    ],
)
def test_sites_in_rows(load, cheapest, rows, options):
    assert cheapest(load(rows, **options))[-1] == 13


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        (table("client"), {}),
        (table("zone", "H1,H2,H3"), {}),
        (table(columns="Site 1,Site 2,Site 3"), {}),
        (table(rows=("Customer 1", "Customer 2")), {}),
        (table(), {"sites": "id|N|S"}),
        (table(), {"nodes": "id,demand|p,1|q,1"}),
        (table() + "|Fixed cost,90,10,5", {}),
        (table("Facility"), {"sites_in": "columns"}),
        (",DC1,DC2|Site 1,7,2|Site 2,1,9|Site 3,0,0", {}),
        (",North cost,South cost|p,7,2|q,1,9", {}),
    ],
)
def test_sites_in_columns(load, cheapest, rows, options):
    assert cheapest(load(rows, **options))[-1] == 8


@pytest.mark.parametrize(
    "rows",
    [table(), table("from/to"), table("Depot", "Site 1,Site 2,Site 3"), "Depot,P1,P2|p,1,2|q,3,4"],
)
def test_nothing_settles_where_the_sites_are(doubt, rows):
    assert "--sites-in rows" in doubt(rows)


@pytest.mark.parametrize("columns", ["E,N", "x1,x2", "Breite,Länge"])
def test_columns_that_may_be_coordinates(doubt, columns):
    assert "two are coordinates" in doubt(f"id,{columns}|p,1,40|q,30,2")


def test_columns_in_different_units(doubt):
    assert "'N (km)' and 'S (m)' seem" in doubt(",N (km),S (m)|p,1,400|q,3,200")


def test_a_tableau_and_its_frame(load):
    rows = "Facility,c1,c2,c3,Capacity,Fixed cost|p,7,2,6,20,5|q,1,9,3,30,8|Demand,4,5,6,,"
    instance = load(rows, opening_cost="Fixed cost")
    assert (instance.sites, instance.distances.tolist()) == (("p", "q"), [[7, 1], [2, 9], [6, 3]])
    assert (instance.weights.tolist(), instance.capacity.tolist()) == ([4, 5, 6], [20, 30])
    frame = pd.read_csv(io.StringIO(rows.replace("|", "\n")))
    assert read(frame, opening_cost="Fixed cost").fingerprint == instance.fingerprint


def test_rows_that_describe_the_sites(load, doubt):
    rows = ",N,S|Capacity,5,6|p,1,4|q,2,3|Setup cost,70,20"
    instance = load(rows, opening_cost="Setup cost")
    assert (instance.nodes, instance.capacity.tolist()) == (("p", "q"), [5, 6])
    assert instance.opening_costs.tolist() == [70, 20]
    assert "unused: 'Setup cost'" in load(rows).source
    assert "--ignore Average" in doubt(f"{rows}|Average,1.5,3.5")
    assert "--ignore Total" in doubt(",N,S,Total|p,1,4,5|q,2,3,5|r,1,1,2")


@pytest.mark.parametrize(
    ("rows", "best"),
    [
        ("west,east|1.5,4|2.5,6|3,1", ("west", 7)),
        ("west,east|2,4|2,6|3,1", ("west", 7)),
        ("S1,S2|1,4|2,6|3,1", ("S1", 6)),
        ("Ort,west,east|1,2,4|2,2,6|3,3,1", ("west", 7)),
        ("GEOID,west,east|11,2,4|25,2,6|17,3,1", ("west", 7)),
        ("4,9|3,7|8,1", ("s0", 15)),
        ("zone,1,2|p,2,4|q,5,6|r,3,1", ("1", 10)),
    ],
)
def test_a_first_column_of_ids_or_of_distances(load, cheapest, rows, best):
    assert cheapest(load(rows, format="matrix")) == best


@pytest.mark.parametrize(
    "rows",
    [
        "west,mid,east|15,62,91|25,54,83|35,46,77",
        "1,2,3|9,7,3|8,6,4|2,7,5",
        "101,102,105|9.5,7,3.5|8.5,6.5,4.5|2,7.5,5.5",
        "0,5.5,3|1,2.5,4|2,7,1.5|3,4,4",
        "0,1,2|1,0,5|2,5,0",
        "Ort,1,2,3|p,9,7,3|q,8,6,4|r,2,7,5|s,1,1,1",
    ],
)
def test_numbers_that_may_be_labels(doubt, rows):
    assert "they are distances" in doubt(rows, format="matrix")


def test_a_header_of_numbers_once_it_is_mended(load, cheapest):
    assert cheapest(load("s1,s2,s3|9,7,3|8,6,4|2,7,5|1,1,1", format="matrix")) == ("s3", 13)


@pytest.mark.parametrize(
    ("rows", "options"),
    [
        (",p,q,r|p,1,1,0|q,1,1,1|r,0,1,1", {}),
        ("client,site,covered|p,s,1|p,t,0", {}),
        ("1,0|1,1|0,1", {"format": "matrix", "radius": 0.5}),
    ],
)
def test_coverage_is_no_distance(doubt, rows, options):
    assert "0 for each 1 and 2 for each 0" in doubt(rows, **options)


@pytest.mark.parametrize(
    ("rows", "cell"),
    [
        (",N,S|p,0:07:30,0:45:00|q,1:15:00,0:09:10", "0:07:30"),
        ("Ort,Nord,Süd|p,0:12,0:40|q,1:05,0:08", "0:12"),
        (",N,S|p,4,7 min|q,5,30 min", "7 min"),
        ("from,to,km|p,q,800 m", "800 m"),
    ],
)
def test_cells_with_units_are_named(load, rows, cell):
    with pytest.raises(InputError, match=f"row 2, .*'{cell}' is not a number. Write plain"):
        load(rows)


@pytest.mark.parametrize("heading", ["Base Locations|", "Depots|", "Possible towns|", "id|", ""])
@pytest.mark.parametrize("ids", [("p", "r"), ("Old Mill", "New Quay"), ("Site 1", "Site 3")])
def test_a_list_of_sites_under_any_heading(load, heading, ids):
    rows = ",{0},q,{1}|{0},0,1,2|q,1,0,1|{1},2,1,0".format(*ids)
    assert load(rows, sites=heading + "|".join(ids)).sites == ids


@pytest.mark.parametrize("first", ["z", "Depot Nort"])
def test_a_wrong_first_id_is_no_heading(load, first):
    with pytest.raises(InputError, match=f"Unknown node '{first}'"):
        load("from,to|Depot North,q|q,r", sites=f"{first}|r")


@pytest.mark.parametrize("end", ["", "\0\0\0\0\0"])
@pytest.mark.parametrize(
    "text",
    [
        "3 2\n9 4\n9 5\n9 6\n2. 3.\n1. 2.\n3. 4.\n5. 6.\n",
        "2 3\n9 9 4 5\n1 1 1 1 2 3 4 5 6\n",
        "2 5\n9 4\n9 5\n" + "1. 2. 3. 4. 5.\n" * 3,
    ],
)
def test_a_benchmark_in_another_layout(refusal, text, end):
    assert "give its numbers to Instance.from_matrix" in refusal(text + end)


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_bare_matrix_whose_other_sites_are_out_of_reach(load):
    assert load("5,inf|1,inf|4,inf", format="matrix").distances[:, 0].tolist() == [5, 1, 4]
