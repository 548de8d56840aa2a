import math
import sys

import pytest

from edgeplace.networks.reading import read
from edgeplace.problem.errors import InputError

LINKS = "from,to,km,latency (ms)\na,b,10,1\nb,c,20,2\n"
POINTS = [["id", "x", "y"], ["a", 0, 0], ["b", 3, 4]]


def test_great_circle_distances(save):
    instance = read(save("Name,Lon,Lat\nequator,0,0\npole,50,90\n"))
    assert instance.distances[0, 1] == pytest.approx(10_007.56, abs=0.01)
    assert instance.layout.clients.tolist() == [[0, 0], [50, 90]]


def test_a_link_table_with_a_node_table(save):
    nodes = "id,name,users,candidate,fixed,capacity\n1,c,5,yes,x,9\n2,b,6,no,,\n3,a,7,yes,,\n"
    instance = read(save(LINKS), nodes=save(nodes, "nodes.csv"), distance="km")
    assert (instance.nodes, instance.sites) == (("c", "b", "a"), ("c", "a"))
    assert instance.distances.tolist() == [[0, 30], [20, 10], [30, 0]]
    assert instance.weights.tolist() == [5, 6, 7]
    assert instance.own_client.tolist() == [0, 2]
    assert (instance.fixed.tolist(), instance.capacity.tolist()) == ([True, False], [9, math.inf])


def test_a_link_to_an_unknown_node(save, refusal):
    message = refusal(LINKS, nodes=save("id\na\nb\ncc\n", "nodes.csv"))
    assert "row 3, column 2 (to): Unknown node 'c'. Did you mean 'cc'?" in message


def test_links_of_two_lengths_take_either_option(save):
    path = save("source,target,cost\na,b,1\nb,a,5\n")
    assert read(path, undirected=True).distances.tolist() == [[0, 1], [1, 0]]
    assert read(path, directed=True).distances.tolist() == [[0, 1], [5, 0]]


def test_sites_on_a_graph_keep_node_order_and_have_no_own_clients(save):
    instance = read(save(LINKS), sites=save("site,capacity\nc,4\na,5\n", "sites.csv"))
    assert (instance.sites, instance.capacity.tolist()) == (("a", "c"), [5, 4])
    assert instance.own_client.tolist() == [-1, -1]
    assert instance.distances.tolist() == [[0, 3], [1, 2], [3, 0]]


def test_a_node_table_adds_fields_to_any_network(save):
    table = save("id,demand\n1,5\n0,4\n", "nodes.csv")
    assert read("grid:1x2", nodes=table).weights.tolist() == [4, 5]
    named = read(save("0 1\n1 0\n"), nodes=save("id,demand\nb,5\na,4\n", "named.csv"))
    assert (named.nodes, named.sites, named.weights.tolist()) == (("b", "a"), ("b", "a"), [5, 4])
    with pytest.raises(InputError, match="no row for '2': the demand is missing"):
        read("grid:1x3", nodes=table)


@pytest.mark.parametrize("header", ["", "from node,to node\n", "Our three sites\nsource,target\n"])
def test_spaces_in_ids_are_no_separators(save, header):
    instance = read(save(f"{header}Site 1,Site 2\nSite 2,Site 3\n"))
    assert instance.nodes == ("Site 1", "Site 2", "Site 3")


def test_the_largest_part(save):
    path = save("source,target\na,b\nc,d\nd,e\n")
    assert read(path).distances[0, 2] == math.inf
    largest = read(path, largest_component=True)
    assert (largest.nodes, largest.layout.links.tolist()) == (("c", "d", "e"), [[0, 1], [1, 2]])
    assert "Dropped 2 nodes outside the largest: 'a', 'b'" in largest.warnings[0]
    matrix = save(",a,b,c\na,0,inf,inf\nb,inf,0,1\nc,inf,1,0\n")
    assert read(matrix, largest_component=True).sites == ("b", "c")


@pytest.mark.parametrize(
    ("text", "nodes", "sites", "own", "distances"),
    [
        ("0 1\n2 0", "01", "01", [0, 1], [[0, 1], [2, 0]]),
        ("a,b\n0,1\n2,0", "ab", "ab", [0, 1], [[0, 1], [2, 0]]),
        ("a,0,1\nb,2,0", "ab", "ab", [0, 1], [[0, 1], [2, 0]]),
        ("  x y\nx 0 1\ny 2 0", "xy", "xy", [0, 1], [[0, 1], [2, 0]]),
        ("id,7,5\n5,1,0\n7,0,2", "57", "57", [0, 1], [[0, 1], [2, 0]]),
        (",A,B\na,0,1\nb,2,0", "ab", "ab", [0, 1], [[0, 1], [2, 0]]),
        ("client,1,2\na,1,2\nb,3,4", "ab", "12", [-1, -1], [[1, 2], [3, 4]]),
        (",a,b,demand\na,0,1,5\nb,2,0,6", "ab", "ab", [0, 1], [[0, 1], [2, 0]]),
        ("a b 2\nb c 3", "abc", "abc", [0, 1, 2], [[0, 2, 5], [2, 0, 3], [5, 3, 0]]),
        ("# edges\n0 1\n1 2", "012", "012", [0, 1, 2], [[0, 1, 2], [1, 0, 1], [2, 1, 0]]),
        ("Links from A to B\nu v\nx y", "xy", "xy", [0, 1], [[0, 1], [1, 0]]),
        ("sep=;\nid;x;y\na;0;0\nb;0;1,5", "ab", "ab", [0, 1], [[0, 1.5], [1.5, 0]]),
        ("id\tx\ty\na\t\t0\t0\nb\t0\t2", "ab", "ab", [0, 1], [[0, 2], [2, 0]]),
    ],
)
def test_forms_are_told_apart(save, text, nodes, sites, own, distances):
    instance = read(save(text))
    assert (instance.nodes, instance.sites) == (tuple(nodes), tuple(sites))
    assert (instance.own_client.tolist(), instance.distances.tolist()) == (own, distances)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (",a,b\na,0,nan\nb,1,0\n", "row 2, column 3 (b): 'nan' is not a number"),
        (",a,b\na,0,1\nb,-1,0\n", "row 3, column 2 (a): the distance is -1"),
        ("0,1,2\n1,0,NaN\n2,3,0\n", "row 2, column 3: 'NaN' is not a number"),
        ("0,1,2\n1,?,3\n2,3,0\n", "row 2, column 2: '?' is not a number"),
        (",1,2\n4,0,3\n2,3,0\n", "row 1, column 1: the distance is missing"),
        (",a,b\na,0,1\nb,1,0\nTotal,1,1\n", "row 4: 'Total' looks like a total"),
        ("id,x,y\na,0,0\n\na,1,1\n", "row 4, column 1 (id): 'a' is listed twice"),
        ("id,lat,lon\na,121.4,31.2\n", "row 2, column 2 (lat): the latitude is 121.4"),
        ("id,x,y\na,0,\nb,1,1\n", "row 2, column 3 (y): coordinates are missing"),
        ("id,x,y\na,0,0\nb,1,5,2,5\n", "row 3, column 4: the row has 5 cells"),
        ("id,x,y,capacity\na,0,0,1\nb,1,1", "cut off"),
        ('id,x,y\n"a,0,0\nb,1,1\n', "row 2: cannot tell where a cell ends"),
        ("id,x,y\n", "no rows of data"),
        ("id,x,y,demand\na,0,0,1_0\n", "'1_0' is not a number"),
        ("id;x;y\na;1.5;0\nb;2,5;0\n", "row 3, column 2 (x): '2,5' is not a number with"),
        ("id,x,y,load,users\na,0,0,1,2\n", "--weights"),
        ("id,x,y,fixed\na,0,0,maybe\n", "the value is 'maybe'. Write yes or no"),
        ("id,x,y,candidate\na,0,0,yes\nb,0,0,no\nc,0,0,\n", "row 4, column 4"),
        ("id,x,y,candidate,fixed\na,0,0,no,yes\n", "fixed open and barred"),
        ("id,x,y,candidate\na,0,0,no\n", "no candidate site"),
        (",demand,height\n0,1,2\n1,3,4\n", "cannot tell"),
        ("id,demand,cost\n1,2,1\n2,3,2\n3,1,1\n", "cannot tell"),
        ("name,breite,laenge\na,1,2\nb,3,4\n", "cannot tell"),
        ("1 20 30\n2 25 17\n3 40 12\n4 11 90\n", "--format"),
    ],
)
def test_bad_tables(refusal, text, expected):
    assert expected in refusal(text)


@pytest.mark.parametrize(
    ("cells", "decimal", "expected"),
    [
        (["1.234,5", "1.200"], None, [1234.5, 1200]),
        (["1,234.5", "1,200"], None, [1234.5, 1200]),
        (["1\u202f234,5", "1e3"], None, [1234.5, 1000]),
        (["1.200", "850"], "comma", [1200, 850]),
        (["1.200", "850"], "point", [1.2, 850]),
    ],
)
def test_number_notations(save, cells, decimal, expected):
    text = "x;y;demand\n" + "".join(f"0;0;{cell}\n" for cell in cells)
    assert read(save(text), decimal=decimal).weights.tolist() == expected


@pytest.mark.parametrize("text", ["x;y;load\n0;0;1.200\n", 'x,y,load\n0,0,"1,200"\n'])
def test_a_number_with_two_readings_is_not_guessed(refusal, text):
    assert "If it is 1.2: --decimal" in refusal(text)


@pytest.mark.parametrize(
    ("encoding", "names", "given"),
    [
        ("cp1252", ("Zürich", "Besançon"), None),
        ("cp1251", ("Москва", "Новосибирск", "Екатеринбург", "Нижний Новгород"), None),
        ("cp1250", ("Kraków", "Gdańsk", "Poznań"), None),
        ("big5", ("臺北車站", "高雄"), None),
        ("cp850", ("Zürich", "Genève"), "cp850"),
    ],
)
def test_code_pages(save, encoding, names, given):
    text = "id,x,y\n" + "".join(f"{name},0,0\n" for name in names)
    instance = read(save(text.encode(encoding)), encoding=given)
    assert instance.nodes == names
    assert any("--encoding" in warning for warning in instance.warnings) == (given is None)


def test_the_ends_of_a_file_do_not_hide_its_text(save):
    rows = "".join(
        f"p{at},{at},0\n" for at in range(30_000)
    )  # more than chardet looks at by itself
    assert read(save(f"id,x,y\n{rows}Łódź,0,1\n")).nodes[-1] == "Łódź"
    for padding in ("\x1a", "\0" * 40):
        assert read(save(f"id,x,y\nZürich,0,0\n{padding}")).nodes == ("Zürich",)
    assert read(save("id,x,y\nZürich,0,0".encode("utf-16")), encoding="cp1251").nodes == ("Zürich",)


def test_nothing_is_left_out_without_a_word(save):
    text = "My sites\nid,x,y,demnad,capacities\n#1,0,0,2,3\n# closed\nb,1,1,2,3\n"
    with pytest.raises(InputError, match=r"(?s)--capacity capacities.*--weights demnad"):
        read(save(text))
    instance = read(save(text), weights="demnad", capacity="capacities")
    assert instance.nodes == ("#1", "b")
    assert "skipped 2 rows of titles or comments (row 1, 4)" in instance.warnings[0]


def test_sheets(save_workbook):
    assert "'data'" in read(save_workbook(notes=[["Read me"]], data=POINTS)).warnings[0]
    path = save_workbook(users=POINTS, sites=[["id", "x", "y"], ["mast", 3, 0]])
    with pytest.raises(InputError, match="--sheet"):
        read(path)
    assert read(path, sheet="Users", sites=path).distances.tolist() == [[3], [4]]


def test_a_stored_number_needs_no_decimal_mark(save_workbook):
    path = save_workbook(data=[["x", "y", "demand"], [0, 0, 1.234], [0, 0, "2,5"]])
    assert read(path).weights.tolist() == [1.234, 2.5]


def test_a_formula_without_a_result_is_not_a_blank(save_workbook):
    path = save_workbook(formulas=True, data=[["x", "y", "capacity"], [0, 0, "=2*3"]])
    with pytest.raises(InputError, match="row 2, column 3: the formula has no saved result"):
        read(path)


def test_a_workbook_without_openpyxl(refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert "pip install openpyxl" in refusal(b"PK\x03\x04")


@pytest.mark.parametrize(("header", "options"), [("from,to|", {}), ("", {"format": "links"})])
@pytest.mark.parametrize("last", ["12", "0"])
def test_links_whose_last_nodes_are_numbers_are_no_matrix(load, header, options, last):
    instance = load(f"{header}Zürich,Köln|Köln,São Paulo|São Paulo,007|007,{last}", **options)
    assert instance.nodes == ("Zürich", "Köln", "São Paulo", "007", last)
    assert instance.distances[0].tolist() == [0, 1, 2, 3, 4]
