"""What a planner who writes no Python reads in the terminal, on the page and in the workbook."""

from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import edgeplace as ep
from edgeplace.networks.placements import read_placement
from edgeplace.report.palette import cluster_colours
from edgeplace.report.plan import tables
from edgeplace.report.plan.assumptions import assumptions
from edgeplace.report.plan.what_if import refusal_words, what_if_table
from edgeplace.report.plan.words import advice
from edgeplace.report.terminal import render

TUTORIAL = Path(__file__).resolve().parents[2] / "examples" / "tutorial"


@pytest.fixture(autouse=True)
def no_styles(monkeypatch):
    monkeypatch.setenv("TERM", "dumb")


@pytest.fixture(scope="module")
def grown():
    limits = {"fixed": ["Old Town", "Works"], "exclude": "University", "radius": 5}
    return ep.plan(ep.read(TUTORIAL / "districts.csv", **limits), range(2, 6), threads=1)


def line(*places, **keywords):
    return ep.Instance.from_points(
        [(x, 0) for x in places], nodes=list("abcdefg"[: len(places)]), **keywords
    )


def cells(path):
    book = openpyxl.load_workbook(path)
    return [[list(row) for row in sheet.values] for sheet in book]


def test_a_loss_that_rounding_hides_is_not_worded_as_from_a_figure_to_itself():
    """Moving the server from b to c adds 1 to a total of 20,001, over three clients."""
    plan = ep.plan(line(0, 20_000, 20_001), 1, "cost", what_if=True, threads=1)
    (row,) = plan.what_if
    assert refusal_words(plan, row).endswith(", still about 6667; opens c")


def test_auto_leads_with_the_count_and_gives_one_percentage(visit, tmp_path):
    found = ep.solve(line(0, 1, 5, 6, 9, capacity=2), "auto", "cost")
    proven = "3 servers are the fewest that keep the limits (proven)."
    assert render(found, 200).splitlines()[1] == proven
    reason = (
        "N = 3 is proven to be the least; the placement is not proven the best. "
        "The time ran out before a proof. The run reached a tolerance of 3.11%."
    )
    late = replace(found, status="feasible", gap=0.03102, reason=reason)
    text = render(late, 200)
    assert (text.count("3.11%"), "3.10%" in text, "tolerance" in text) == (1, False, False)
    ep.save(late, tmp_path / "late.html")
    page = visit(tmp_path / "late.html")
    assert page.inner_text("#standing") == proven
    assert page.inner_text("#remarks") == (
        "This plan is within 3.11% of the best for 3 servers. The time ran out before a proof."
    )
    assert "fewer may do. At least 2 are needed." in render(replace(late, least_n=2), 200)
    assert "fewest" not in render(ep.solve(found.instance, 4, "cost"), 200)


def test_a_heuristic_does_not_prove_its_count():
    found = ep.solve(line(0, 1, 5, 6, max_distance=1), "auto", "cost", method="fg")
    assert "but fewer may do." in render(found, 200)


def test_the_advice_states_the_last_gain_and_the_gain_over_today(grown):
    today, *_, before, last = (100 * row.coverage for row in grown.rows)
    words = advice(grown)[1]
    assert f"The last server still improves coverage by {last - before:.2f} points." in words
    assert f"3 are new. The gain against today's 2 servers is {last - today:.2f} points." in words
    header, rows = tables.summary(grown)
    assert [row[header.index("new")] for row in rows] == [0, 1, 2, 3]


def test_the_workbook_advises_no_option_and_closes_nothing(grown, tmp_path):
    ep.save(grown, tmp_path / "plan.xlsx")
    text = str(cells(tmp_path / "plan.xlsx"))
    assert [each for each in ("--objective", "for cost", "closes") if each in text] == []
    assert "Other plans may cover more." in text


def test_the_first_sheet_has_sizes_and_is_read_back(tmp_path):
    town = ep.read(TUTORIAL / "districts.csv", servers=TUTORIAL / "sizes.csv")
    found = ep.solve(town, 3, "cost", threads=1)
    ep.save(found, tmp_path / "sizes.xlsx")
    header, *rows = cells(tmp_path / "sizes.xlsx")[0]
    assert header == ["node", "site", "type", "capacity"]
    assert {(row[2], row[3]) for row in rows} <= {("small", 500), ("medium", 900), ("large", 1500)}
    read = read_placement(tmp_path / "sizes.xlsx", town)
    assert [town.sites[site] for site in read.sites] == list(found.sites)


def test_the_terminal_names_distances_as_a_plan_does(tmp_path):
    (tmp_path / "row.csv").write_text("from,to\na,b\nb,c\nc,d\nd,e\n")
    text = " ".join(render(ep.solve(ep.read(tmp_path / "row.csv"), 1, "cost"), 200).split())
    assert "mean distance per unit of demand 1.2 hops worst distance 2 hops" in text
    assert "largest load 5" in text
    assert "x (m)" not in text


@pytest.mark.parametrize(("headings", "hints"), [("x,y", 1), ("x (m),y (m)", 0)])
def test_a_unit_is_suggested_once(tmp_path, headings, hints):
    (tmp_path / "two.csv").write_text(f"name,{headings}\na,0,0\nb,300,400\n")
    two = ep.read(tmp_path / "two.csv")
    for answer in (ep.solve(two, 1), ep.plan(two, [1, 2])):
        assert render(answer, 200).count("Distances have no unit") == hints


def test_distances_between_coordinates_are_said_to_be_straight(tmp_path):
    (tmp_path / "two.csv").write_text("name,latitude,longitude\na,50,8\nb,51,9\n")
    assumed = dict(assumptions(ep.plan(ep.read(tmp_path / "two.csv"), 1)))
    assert assumed["distances"].startswith("in a straight line")
    assert "distances" not in dict(assumptions(ep.plan(ep.read("lattice:2x2"), 1)))


def test_areas_that_touch_differ_in_colour_though_their_servers_are_far_apart():
    sites = np.array([(10.0 * k, 0) for k in range(8)])
    clients = np.array([(35.0, 50), (35.1, 50)])
    for pair in combinations(range(8), 2):
        colours = cluster_colours(sites, range(8), areas=(clients, np.array(pair)))
        assert colours[pair[0]] != colours[pair[1]]


def test_the_map_marks_an_excluded_site_and_keeps_names_off_the_dots(grown, visit, tmp_path):
    ep.save(grown, tmp_path / "grown.html")
    page = visit(tmp_path / "grown.html")

    def boxes(selector):
        corners = "({x, y, width, height}) => [x, y, x + width, y + height]"
        script = f"all => all.map(each => each.getBBox()).map({corners})"
        return np.array(page.eval_on_selector_all(f"#map {selector}", script))

    dots, (ring,) = boxes("circle"), boxes(".excluded")
    centres = (dots[:, :2] + dots[:, 2:]) / 2

    def under(box):
        return np.flatnonzero(((box[:2] < centres) & (centres < box[2:])).all(axis=1)).tolist()

    assert under(ring) == [grown.instance.nodes.index("University")]
    assert [under(name) for name in boxes("text.name")] == [[]] * 5


def test_failures_that_tie_are_named_and_an_equal_load_is_unchanged(visit, tmp_path):
    plan = ep.plan(line(0, 10, 11, 21, 100, weights=[1, 1, 1, 1, 0]), 5, what_if=True)
    ep.save(plan, tmp_path / "tie.html")
    page = visit(tmp_path / "tie.html")
    assert page.inner_text("#story") == "The failure of a or d hurts most."
    assert "largest load unchanged at 1" in what_if_table(plan, plan.what_if)[1][4][1]


def test_half_a_percent_rounds_alike_on_the_map_and_in_the_table(visit, tmp_path):
    ep.save(ep.solve(line(0, 1, weights=[700, 50], capacity=1200), 1), tmp_path / "half.html")
    page = visit(tmp_path / "half.html")
    assert "63%" in page.text_content("#map")
    assert "63%" in page.inner_text("#servers")
