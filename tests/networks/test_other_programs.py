"""Ordinary files, as other programs write them."""

import json
import math
import zipfile

import networkx as nx
import pytest

from edgeplace import read


@pytest.mark.parametrize("axes", ["coord_x,coord_y", "X Pos,Y Pos", "Easting,Northing"])
def test_other_names_for_the_axes(load, axes):
    instance = load(f"customer,weight,{axes}|1,3,1,1|2,4,7,9")
    assert (instance.nodes, instance.distances[0, 1], instance.warnings) == (("1", "2"), 10, ())


def test_clients_by_sites(load, cheapest):
    instance = load("district,Depot 1,Depot 2|Biel/Bienne,4,8|south,7,1")
    assert (cheapest(instance), instance.warnings) == (("Depot 2", 9), ())


@pytest.mark.parametrize("header", ["town,population,area", "name,east,north"])
def test_fields_alone_are_no_matrix(refusal, header):
    assert "cannot tell what a table holds" in refusal(f"{header}\na,1,2\nb,3,2\n")


@pytest.mark.parametrize("ends", ["origin,dest", "from_town,to_town", "tail,head"])
def test_other_names_for_the_ends(load, cheapest, ends):
    assert cheapest(load(f"{ends},cost|1,3,7|2,3,7|3,1,3|3,2,3", undirected=True)) == ("3", 6)


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
def test_the_edge_list_of_networkx(tmp_path, delimiter):
    graph = nx.Graph([(0, 1, {"weight": 1.5, "kind": "a, b"}), (1, 2, {"weight": 4})])
    nx.write_edgelist(graph, tmp_path / "graph.edges", delimiter=delimiter)
    assert read(tmp_path / "graph.edges").distances[0].tolist() == [0, 1.5, 5.5]


def test_json_with_names_and_destinations(save):
    links = [{"source": "hub", "destination": "leaf", "latency": 3}]
    instance = read(
        save(json.dumps({"nodes": [{"name": "hub"}, {"name": "leaf"}], "edges": links}))
    )
    assert (instance.nodes, instance.distances[0, 1]) == (("hub", "leaf"), 3)


def test_nan_in_json_is_a_missing_value(save, refusal):
    def document(field):
        nodes = [{"id": "a", field: math.nan}, {"id": "b", field: 5}]
        return json.dumps({"nodes": nodes, "links": [{"source": "a", "target": "b"}]})

    assert read(save(document("capacity"))).capacity.tolist() == [math.inf, 5]
    assert "node 'a', attribute 'demand': the demand is missing" in refusal(document("demand"))


@pytest.mark.parametrize("heading", ["remarks", "Bemerkung"])
def test_a_matrix_with_a_column_of_remarks(load, heading):
    instance = load(f",a,b,{heading}|a,0,4,by the quay|b,3,0,")
    assert instance.distances.tolist() == [[0, 4], [3, 0]]
    assert repr(heading) in instance.source


def test_a_name_that_ends_in_a_number_is_no_decimal_comma(load):
    instance = load("from,to|Zone 1,Zone 2", nodes="id,demand|Zone 1,500|Zone 2,7")
    assert (instance.nodes, instance.weights.tolist()) == (("Zone 1", "Zone 2"), [500, 7])


def test_an_outline_in_one_cell(load):
    outline = f'"POLYGON (({", ".join(["10.5 20.5"] * 20_000)}))"'
    assert load(f"WKT,id,x,y|{outline},a,0,0|{outline},b,3,4").distances[0, 1] == 5


def rewritten(path, *replacements):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in parts.items():
            for old, new in replacements:
                text = text.replace(old, new)
            archive.writestr(name, text)
    return path


def test_a_workbooks_text_stays_as_typed(save_workbook):
    path = save_workbook(points=[["id", "x", "y"], ["cell_x1200_y0400", 0, 0]])
    assert read(path).nodes == ("cell_x1200_y0400",)
    as_excel_saves = [("cell_x1200", "cell_x005F_x1200"), (">openpyxl<", ">A planner<")]
    assert read(rewritten(path, *as_excel_saves)).nodes == ("cell_x1200_y0400",)


def test_a_strict_workbook(save_workbook):
    path = save_workbook(points=[["id", "x", "y"], ["a", 0, 0], ["b", 3, 4]])
    strict = [
        (f"http://schemas.openxmlformats.org/{part}/2006/", f"http://purl.oclc.org/ooxml/{part}/")
        for part in ("spreadsheetml", "officeDocument")
    ]
    assert read(rewritten(path, *strict)).distances[0, 1] == 5
