import warnings
from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import networkx as nx
import numpy as np
import pytest
from long_front import knees, long_front, with_values
from matplotlib.path import Path
from scipy.spatial.distance import pdist

import edgeplace as ep
from edgeplace.output import save
from edgeplace.report.figures.answers import answer_figure
from edgeplace.report.figures.placement import draw_placement
from edgeplace.report.figures.style import figure_bytes, new_figure
from edgeplace.report.looks import method_looks
from edgeplace.report.positions import positions
from edgeplace.report.site_tags import site_tags
from edgeplace.solving.methods import BUILT_IN
from edgeplace.validation.front import scheme_results
from edgeplace.validation.front_types import BoundStep

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


def texts(figure):
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        drawing = ElementTree.fromstring(figure_bytes(figure, "svg"))
    return [element.text for element in drawing.iterfind(".//{*}text")]


def labelled(artists):
    return {artist.get_label(): artist for artist in artists}


@pytest.mark.parametrize(
    ("ending", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_each_format_and_the_same_bytes_twice(tmp_path, named_line, ending, start):
    result, font_type = (
        ep.check(named_line(list("abcd")), ["b"]),
        matplotlib.rcParams["pdf.fonttype"],
    )
    for name in "12":
        save(result, tmp_path / f"{name}.{ending}")
    first, second = (path.read_bytes() for path in tmp_path.iterdir())
    assert first.startswith(start)
    assert first == second
    assert matplotlib.rcParams["pdf.fonttype"] == font_type


def test_a_placement_joins_each_node_to_its_server(named_line):
    _, axes = new_figure()
    draw_placement(axes, named_line(list("abcd")), "ad", dict(zip("abcd", "aadd", strict=True)))
    drawn = labelled(axes.collections)
    assert drawn["server"].get_offsets().tolist() == [[0, 0], [11, 0]]
    ends = [segment[:, 0].tolist() for segment in drawn["assignment"].get_segments()]
    assert ends == [[0, 0], [1, 0], [2, 11], [11, 11]]
    a, b, c, d = map(tuple, drawn["node"].get_facecolors())
    assert a == b != c == d


def test_names_are_not_mathematics(named_line, gap_table):
    names = [r"$\oops$", r"a\$b", "<b>x</b>", "\x01"]
    shown = texts(answer_figure(ep.check(named_line(names), names)))
    assert {*names[:3], r"\x01"} <= set(shown)
    shown = texts(answer_figure(gap_table((2, "_$x^$", 3, 2, 2))))
    assert any(text.endswith("_$x^$") for text in shown)


def test_the_names_of_crowded_servers_stand_apart(crowded):
    figure = answer_figure(ep.check(crowded, crowded.sites))
    figure.draw_without_rendering()
    names = [text for text in figure.axes[0].texts if text.get_visible()]
    assert [name.get_text().split()[0] for name in names] == list(crowded.sites)
    boxes = [name.get_window_extent() for name in names]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_an_id_is_set_apart_from_the_start_of_a_long_name(crowded):
    assert site_tags(crowded)[0] == "m0 (Northern Harbo...)"


def test_long_ids_are_told_apart(named_line):
    ids = [f"the mast on the hill, {k}" for k in "12"] + [f"{'a' * 20}{k}{'z' * 20}" for k in "12"]
    assert site_tags(named_line(ids)) == [
        "the mast o...he hill, 1",
        "the mast o...he hill, 2",
        *ids[2:],
    ]


@pytest.mark.parametrize("count", [2, 5, 30])
def test_every_method_has_a_style_of_its_own(gap_table, count):
    own = [f"a heuristic with a long name, version {k}" for k in range(count)]
    figure = answer_figure(gap_table(*((2, name, 3, 2, 2) for name in [*own, *BUILT_IN])))
    lines = figure.axes[0].lines
    looks = [(line.get_color(), line.get_marker(), line.get_markerfacecolor()) for line in lines]
    assert len(set(looks)) == len(figure.legends[0].get_texts()) == count + len(BUILT_IN)
    colours, markers, _ = map(set, zip(*looks[:count], strict=True))
    assert min(len(colours), len(markers)) >= min(count, 5)
    assert method_looks(own) == method_looks(reversed(own))


def test_the_runs_of_a_method_share_its_colour_and_differ(gap_table):
    (row,) = gap_table((2, "mine", 3, 2, 2)).rows
    table = ep.GapTable(tuple(replace(row, run=str(run)) for run in range(10)))
    lines = answer_figure(table).axes[0].lines
    assert len({line.get_color() for line in lines}) == 1
    assert len({(line.get_marker(), line.get_fillstyle()) for line in lines}) == 10


def test_gaps_are_in_per_cent_with_ranges(gap_table):
    table = gap_table((2, "fg", 150, 100, 100), (3, "fg", 100, 50, 25), (4, "fg", 60, 40, 0))
    lines = answer_figure(table).axes[0].lines
    assert lines[0].get_xydata().tolist() == [[2, 50], [3, 100], [4, 50]]
    assert lines[1].get_xydata().tolist() == [[3, 100], [3, 300]]


def test_a_front_marks_all_eight_schemes(named_line):
    instance = named_line(list("abcd"))
    figure = answer_figure(found := ep.front(instance, 2), scheme_results(found))
    drawn = labelled(figure.axes[0].lines)
    assert drawn["on the hull, proven"].get_xydata().tolist() == [[2, 10], [3, 2]]
    named = {name for label in drawn for name in label.split(", ")}
    assert {"snnp", "snlb", "fg", "fglb", "rg", "rglb", "ls", "lslb"} <= named
    assert "not complete" not in " ".join(texts(figure))


def test_a_front_marks_no_result_that_lacks_a_valid_placement(named_line):
    instance = named_line(list("abcd"))
    front, valid = ep.front(instance, 2), ep.check(instance, ["a", "b"])
    impossible = ep.solve(instance, 2, capacity=1)
    violating = ep.check(instance, ["a", "d"], capacity=2)
    assert (impossible.status, violating.status) == ("infeasible", "violating")
    schemes = [valid, impossible, violating]
    _, own = new_figure()
    ep.plot(front, own, schemes=schemes)
    for axes in (own, answer_figure(front, schemes).axes[0]):
        drawn = labelled(axes.lines)
        assert "exact" not in drawn
        assert drawn[valid.method].get_xydata().tolist() == [[3, 11]]


def test_an_incomplete_front_says_so_and_shows_its_bound(named_line):
    front = ep.front(named_line(list("abcd")), 2)
    light, cheap = front.points
    points = (replace(light, proven=False, lambda_range=None), cheap)
    bounds = (BoundStep(1, 1, np.inf), BoundStep(2, 2, 7), BoundStep(3, 4, 2))
    figure = answer_figure(replace(front, complete=False, points=points, bounds=bounds))
    drawn = labelled(figure.axes[0].lines)
    assert drawn["above the hull, not proven"].get_xydata().tolist() == [[2, 10]]
    assert drawn["lower bound"].get_xydata().tolist()[:3] == [[2, 7], [3, 7], [3, 2]]
    (band,) = figure.axes[0].patches
    inside = Path(band.get_xy()).contains_points([(2.5, 8), (2.5, 6), (2.5, 10.2), (3.05, 3)])
    assert inside.tolist() == [True, False, False, False]
    assert "not complete" in " ".join(texts(figure))


def test_far_ends_do_not_flatten_a_front():
    figure = answer_figure(with_values(long_front(302), knees(302)))
    (axes,) = figure.axes
    assert 900 < axes.get_xlim()[0] < 1000 < 2000 < axes.get_xlim()[1] < 2100
    assert 900 < axes.get_ylim()[0] < 990 < 1500 < axes.get_ylim()[1] < 1600
    words = " ".join(texts(figure))
    for part in ("ε = 1.23%", "1 point above", "3000", "1 point to the right", "9000"):
        assert part in words


def test_a_computed_layout_recovers_a_plane():
    points = np.random.default_rng(0).random((40, 2))
    at = positions(ep.Instance.from_matrix(np.linalg.norm(points[:, None] - points, axis=2)))
    assert np.corrcoef(pdist(points), pdist(at.clients))[0, 1] > 0.95
    assert "computed" in at.note


ODD_NETWORKS = {
    "one node": lambda: ep.Instance.from_matrix([[0]]),
    "no demand": lambda: ep.Instance.from_graph(nx.star_graph(5), weights=0),
    "no links": lambda: ep.Instance.from_graph(nx.empty_graph(3)),
    "two parts": lambda: ep.Instance.from_graph(nx.Graph([(0, 1), (2, 3), (3, 4)])),
    "one place": lambda: ep.Instance.from_points([(1, 1)] * 3),
    "separate sites": lambda: ep.Instance.from_matrix([[1, np.inf], [0, np.inf], [2, np.inf]]),
}


@pytest.mark.parametrize("name", ODD_NETWORKS)
def test_every_node_of_an_odd_network_is_in_view(name):
    with warnings.catch_warnings(action="ignore", category=ep.InputWarning):
        instance = ODD_NETWORKS[name]()
    at = positions(instance)
    points = np.vstack([at.clients, at.sites])
    assert ((at.low < points) & (points < at.high)).all()
    assert len(np.unique(at.clients, axis=0)) == len(at.clients)


def test_the_date_line_does_not_tear_a_map():
    at = positions(ep.Instance.from_points([(0, 179), (0, -179)], order="latlon"))
    assert at.clients[1, 0] - at.clients[0, 0] == pytest.approx(2)


def test_strays_are_left_out_of_the_view_with_a_word():
    points = np.vstack([np.random.default_rng(0).random((300, 2)), [(50, 50)]])
    with pytest.warns(ep.InputWarning, match="Far from all the others"):
        at = positions(ep.Instance.from_points(points))
    assert at.high.max() < 2
    assert "1 node" in at.note


def test_a_large_network_is_drawn_without_its_matrix(tmp_path):
    instance = ep.Instance.from_graph(nx.convert_node_labels_to_integers(nx.grid_2d_graph(80, 80)))
    save(ep.check(instance, instance.sites[::99], objective="cost"), tmp_path / "map.png")
    assert "matrix" not in vars(instance.metric)
