"""Drawings, and the labels that name a node beside its id."""

import networkx as nx
import pytest

import edgeplace as ep
from edgeplace.networks.placements import read_placement


def drawing(labels, arrow="none"):
    """A row of boxes as yEd saves it, each joined to the next."""
    nodes = "".join(
        f'<node id="n{at}"><data key="n"><y:ShapeNode><y:Geometry x="{40 * at}" y="5" width="20" '
        f'height="10"/><y:NodeLabel>{label}</y:NodeLabel></y:ShapeNode></data></node>'
        for at, label in enumerate(labels)
    )
    edges = "".join(
        f'<edge source="n{at}" target="n{at + 1}"><data key="e"><y:PolyLineEdge>'
        f'<y:Arrows source="none" target="{arrow}"/></y:PolyLineEdge></data></edge>'
        for at in range(len(labels) - 1)
    )
    return (
        '<graphml xmlns:y="http://www.yworks.com/xml/graphml">'
        '<key for="node" id="n" yfiles.type="nodegraphics"/>'
        '<key for="edge" id="e" yfiles.type="edgegraphics"/>'
        f'<graph edgedefault="directed">{nodes}{edges}</graph></graphml>'
    )


def test_plain_lines_are_two_way_and_labels_are_shown(save, cheapest):
    instance = ep.read(save(drawing(["Ayr", "Bath", "Cobh"])))
    assert (cheapest(instance), instance.warnings) == (("n1", 2), ())
    assert instance.layout.clients.tolist() == [[10, 10], [50, 10], [90, 10]]
    result = ep.check(instance, ["Bath"])
    assert result.sites == ("n1",)
    assert "n1 (Bath)" in repr(result)


def test_arrows_are_one_way_unless_told_otherwise(save, cheapest):
    path = save(drawing("ABC", arrow="standard"))
    assert cheapest(ep.read(path, directed=True)) == ("n2", 3)
    assert cheapest(ep.read(path, undirected=True)) == ("n1", 2)


def test_a_label_that_repeats_names_no_node(save):
    with pytest.raises(ep.InputError, match=r"called 'Hub'.*'n0', 'n2'"):
        ep.check(ep.read(save(drawing(["Hub", "Bath", "Hub"]))), ["Hub"])


def test_a_nested_graph_has_its_own_default(save):
    inner = '<node id="a"/><node id="b"/><edge source="a" target="b"/>'
    text = (
        '<graphml><graph edgedefault="directed"><node id="c"/><edge source="c" target="a"/>'
        f'<node id="group"><graph edgedefault="undirected">{inner}</graph></node></graph></graphml>'
    )
    instance = ep.read(save(text))
    assert instance.nodes == ("c", "a", "b")
    assert instance.distances[:, 1].tolist() == [1, 0, 1]
    assert instance.distances[1, 0] == float("inf")


@pytest.mark.parametrize(
    ("keys", "labels", "in_gml", "in_graphml"),
    [
        ("012", ["Ayr ", " Bath", "Cobh"], ("Ayr ", " Bath", "Cobh"), ("Ayr", "Bath", "Cobh")),
        ("025", ["Ayr", "Bath", "Cobh"], ("Ayr", "Bath", "Cobh"), ("0", "2", "5")),
        ("012", ["Ayr", "", "Ayr"], ("Ayr#0", "1", "Ayr#2"), ("0", "1", "2")),
        ("025", ["2", "5", "7"], ("2", "5", "7"), ("0", "2", "5")),
    ],
    ids=["stray spaces", "a gap in the keys", "a missing label", "numbers as labels"],
)
def test_a_placement_on_gml_checks_on_graphml_and_back(
    save, tmp_path, keys, labels, in_gml, in_graphml
):
    graph = nx.path_graph(keys)
    nx.set_node_attributes(graph, dict(zip(keys, labels, strict=True)), "label")
    nx.write_graphml(graph, tmp_path / "net.graphml")
    blocks = [f'node [ id {key} label "{label}" ]' for key, label in graph.nodes(data="label")]
    blocks += [f"edge [ source {tail} target {head} ]" for tail, head in graph.edges]
    both = [ep.read(save(f"graph [ {' '.join(blocks)} ]")), ep.read(tmp_path / "net.graphml")]
    assert [each.nodes for each in both] == [in_gml, in_graphml]
    for (made_on, checked_on), name in zip((both, both[::-1]), ("a.json", "b.csv"), strict=True):
        ep.save(ep.check(made_on, [made_on.sites[1]], "cost"), tmp_path / name)
        placement = read_placement(tmp_path / name, checked_on)
        assert placement.site_of.tolist() == [1, 1, 1]
