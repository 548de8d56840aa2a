"""The page, driven in headless Chromium."""

import json
from dataclasses import replace

import numpy as np
import pytest
from long_front import knees, long_front, with_values
from matplotlib.transforms import Bbox

import edgeplace as ep
from edgeplace.cli import main
from edgeplace.report.looks import BUILT_IN_LOOKS
from edgeplace.report.page import Section, front_panel, write_page

MARKUP = ["<b>x</b>", "</script><script>throw 1</script>", "<!--", "{{ 1 + 1 }}"]


@pytest.fixture(scope="module")
def lattice(tmp_path_factory):
    """The page and the JSON of a front that has points above its hull."""
    folder = tmp_path_factory.mktemp("page")
    page, document = folder / "front.html", folder / "front.json"
    command = ["front", "lattice:7x7", "--weights", "random:3-9", "-n", "5"]
    assert main([*command, "-o", str(page), "-o", str(document)]) == 0
    return page, json.loads(document.read_text())["points"]


def assert_shows(page, point):
    assert float(page.inner_text("#max-load")) == point["max_load"]
    assert float(page.inner_text("#total-cost")) == point["total_cost"]
    assert page.locator("#map .name").all_text_contents() == point["sites"]
    loads = [row.split() for row in page.locator("#loads tr").all_inner_texts()]
    assert {site: float(load) for site, load in loads} == point["loads"]
    hints = page.locator("#map circle title").all_text_contents()
    assert {hint.split(":")[0]: hint.split()[-1] for hint in hints} == point["assignment"]


def type_lambda(page, lam):
    """Replace the typed λ by keys, since `fill` appends to a number in Firefox."""
    page.press("#typed-lambda", "ControlOrMeta+a")
    page.keyboard.type(f"{lam:g}")


def test_a_typed_lambda_shows_its_best_point(visit, lattice):
    page, points = visit(lattice[0]), lattice[1]
    demands = np.sort(ep.read("lattice:7x7", weights="random:3-9").weights)
    span = demands[4:].sum() - demands.sum() / 5
    seen = set()
    for lam in (0, 0.5, 0.89, 0.91, 0.95, 1):
        values = [lam * p["mean_cost"] / 9 + (1 - lam) * p["max_load"] / span for p in points]
        type_lambda(page, lam)
        assert_shows(page, points[np.argmin(values)])
        seen.add(np.argmin(values))
    assert len(seen) > 2


def test_each_key_press_reaches_the_next_corner(visit, lattice):
    page, points = visit(lattice[0]), lattice[1]
    corners = [each for each in points if len(set(each["lambda_range"] or ())) == 2]
    page.press("#lambda", "Home")
    for corner in corners:
        assert_shows(page, corner)
        page.keyboard.press("ArrowRight")
    between = next(k for k, point in enumerate(points) if point not in corners)
    for key, onward in (("ArrowLeft", points[between::-1]), ("ArrowRight", points[between:])):
        page.get_by_role("button", name=f"Point {between + 1}", exact=True).click()
        page.press("#lambda", key)
        assert_shows(page, next(point for point in onward if point in corners))
    box = page.locator("#lambda").bounding_box()
    for k, corner in enumerate(corners):
        across = 8 + (box["width"] - 16) * k / (len(corners) - 1)
        page.click("#lambda", position={"x": across, "y": box["height"] / 2})
        assert_shows(page, corner)


@pytest.mark.parametrize("width", [340, 1200])
def test_crowded_servers_with_long_names_can_be_told_apart(visit, crowded, tmp_path, width):
    ep.save(ep.front(crowded, len(crowded.sites)), tmp_path / "masts.html", schemes=())
    page = visit(tmp_path / "masts.html", width)
    names = page.locator("#map .name")
    assert [text.split()[0] for text in names.all_text_contents()] == list(crowded.sites)
    boxes = [Bbox.from_bounds(*name.bounding_box().values()) for name in names.all()]
    assert all(box.count_overlaps(boxes) == 1 and 0 < box.x0 < box.x1 < width for box in boxes)
    listed = [f"{crowded.labels[site]} ({site})" for site in crowded.sites]
    assert page.locator("#loads th").all_inner_texts() == listed
    assert page.eval_on_selector("#load-list", "list => list.scrollHeight <= list.clientHeight")


def test_each_method_has_its_own_mark(visit, named_line, tmp_path):
    instance = named_line(list("abcd"))
    names = [*BUILT_IN_LOOKS, "fg+assign", *(f"mine{k}" for k in range(8))]
    placed = ep.check(instance, ["a", "b"])
    schemes = [replace(placed, method=name) for name in names]
    ep.save(ep.front(instance, 2), tmp_path / "marks.html", schemes=schemes)
    page = visit(tmp_path / "marks.html")
    assert page.locator("#method-key li").all_inner_texts() == names
    marks = page.eval_on_selector_all("#method-key path", "all => all.map(each => each.outerHTML)")
    assert len(set(marks)) == len(names)


def test_the_keyboard_reaches_every_point(visit, lattice):
    page, points = visit(lattice[0]), lattice[1]
    assert any(point["lambda_range"] is None for point in points)
    page.press("#lambda", "End")
    assert_shows(page, points[-1])
    page.keyboard.press("Home")
    page.keyboard.press("Shift+Tab")
    for point in points:
        assert_shows(page, point)
        assert ("above the convex hull" in page.inner_text("#standing")) != bool(
            point["lambda_range"]
        )
        page.keyboard.press("Enter")


def test_the_schemes_are_marked_and_can_be_shown(visit, lattice):
    page = visit(lattice[0])
    page.uncheck("#zoom")
    names = ", ".join(page.locator("#chart .name").all_text_contents()).split(", ")
    assert sorted(names) == ["fg", "fglb", "ls", "lslb", "rg", "rglb", "snlb", "snnp"]
    page.get_by_role("button", name="snlb").click()
    instance = ep.read("lattice:7x7", weights="random:3-9")
    assert_shows(page, ep.solve(instance, 5, method="snlb").to_dict())
    page.check("#zoom")
    page.locator("#chart .mark.proven").nth(1).click()
    assert_shows(page, lattice[1][1])


@pytest.fixture
def report(tmp_path, named_line):
    """A page of three fronts (complete, unproven and infeasible) and a section, all in markup."""
    instance = named_line(MARKUP, MARKUP[0])
    whole, two = ep.front(instance, 4), ep.front(instance, 2)
    points = (replace(two.points[0], proven=False), two.points[1])
    fronts = (whole, replace(two, complete=False, points=points), ep.front(instance, 1, capacity=1))
    panels = [front_panel(MARKUP[k], each) for k, each in enumerate(fronts)]
    image = '<svg xmlns="http://www.w3.org/2000/svg" width="900" height="9">'
    image += "<script>throw 1</script></svg>"
    section = Section(MARKUP[0], MARKUP[1], MARKUP * 3, [MARKUP * 3], image)
    write_page(tmp_path / "report.html", MARKUP[1], panels, [section])
    return tmp_path / "report.html"


def test_names_show_as_typed(visit, report):
    page = visit(report)
    assert page.locator("#loads th").all_inner_texts() == MARKUP
    assert page.locator("#map .name").first.text_content() == "<b>x</b>"
    assert page.locator("option").all_text_contents() == MARKUP[:3]
    assert page.locator("section:has(img) td").all_inner_texts() == MARKUP * 3
    assert page.title() == page.inner_text("h1") == MARKUP[1]
    assert page.locator("b").count() == 0
    assert page.locator("img").evaluate("image => image.naturalWidth") == 900


def test_the_selector_and_what_is_not_proven(visit, report):
    page = visit(report)
    page.select_option("#panel", index=1)
    assert "not complete" in page.inner_text("#verdict")
    assert "Not proven" in page.inner_text("#standing")
    fills = [page.get_attribute(f"#chart .{kind} path", "fill") for kind in ("proven", "unproven")]
    assert fills[0] != fills[1]
    page.select_option("#panel", index=2)
    assert "no placement" in page.inner_text("#verdict")
    assert page.is_hidden("#lambda")


def test_a_narrow_screen_needs_no_sideways_scrolling(visit, lattice, report):
    for path in (lattice[0], report):
        assert visit(path, width=320).evaluate("document.documentElement.scrollWidth") <= 320


def test_a_long_front_draws_all_points_and_holds_some(visit, tmp_path):
    front, path = with_values(long_front(602), knees(602)), tmp_path / "long.html"
    ep.save(front, path, schemes=())
    page = visit(path)
    assert "602 points, ε = 1.23%" in page.inner_text("#verdict")
    assert len(page.get_attribute("#chart .steps", "points").split()) == 2 * 602
    assert page.locator("#chart .band").count() == 1
    assert page.locator("#choices tr").count() <= 200
    assert "all 602 points" in page.inner_text("#choices-note")
    assert "1 point above" in page.inner_text("#chart-note")
    for lam in (0.0, 0.3, 0.6, 0.9, 1.0):
        values = [lam * cost / 3000 + (1 - lam) * load / 999.98 for load, cost in knees(602)]
        type_lambda(page, lam)
        best = front.points[np.argmin(values)]
        assert float(page.inner_text("#total-cost")) == pytest.approx(best.total_cost)
    assert "not in view" in page.inner_text("#chart-note")
    page.uncheck("#zoom")
    assert not page.inner_text("#chart-note").strip()


def test_a_page_without_fronts(visit, tmp_path):
    write_page(tmp_path / "bare.html", "Bare", [], [Section("Gaps", "", ["gap"], [[0.25], [None]])])
    assert visit(tmp_path / "bare.html").locator("td").all_inner_texts() == ["0.25", "-"]


def test_a_hull_is_drawn_against_the_deviation(visit, named_line, tmp_path):
    front = ep.front(named_line(list("abcd")), 2, objective="weighted-variance")
    ep.save(front, tmp_path / "hull.html", schemes=())
    page = visit(tmp_path / "hull.html")
    assert "hull of 2 corners" in page.inner_text("#verdict")
    assert "Standard deviation of the loads" in page.locator("#chart text").all_text_contents()
    rows = [row.split("\t")[1:6] for row in page.locator("#choices tr").all_inner_texts()]
    assert rows == [["2", "10", "2.5", "0", "9"], ["3", "2", "0.5", "1", "1"]]
    deviations, costs = np.array(front_panel("", front)["bound"]).T
    assert costs == pytest.approx(np.maximum(10 - 8 * deviations**2, 2), abs=1e-6)
    page.press("#lambda", "End")
    page.click("#lighter")
    assert page.inner_text("#load-std") == "0"


@pytest.fixture(scope="module")
def dense(tmp_path_factory):
    """The page of 120 points on a hyperbola, of which every fifth is a corner, and those points."""
    loads = np.linspace(1000, 3000, 120)
    corners = np.r_[loads[::5], loads[-1]]
    costs = np.interp(loads, corners, 3e6 / corners) + 0.01 * ~np.isin(loads, corners)
    front = with_values(long_front(120), list(zip(loads.tolist(), costs.tolist(), strict=True)))
    ep.save(front, path := tmp_path_factory.mktemp("dense") / "front.html", schemes=())
    return path, front.points


def test_a_click_on_a_dense_front_chooses_the_nearest_point(visit, dense, width):
    page, points = visit(dense[0], width), dense[1]
    page.locator("#chart").scroll_into_view_if_needed()
    places = page.eval_on_selector_all(
        "#chart .mark", "all => all.map(at => [at.getScreenCTM().e, at.getScreenCTM().f])"
    )
    assert len(places) == len(points)
    assert np.hypot(*np.diff(places, axis=0).T).max() < 10  # all lie within a neighbour's ring
    corners = [k for k, point in enumerate(points) if point.lambda_range]
    for k in (*corners[::4], corners[1], corners[1] + 2, corners[2]):
        page.mouse.click(*np.round(places[k]))
        assert page.inner_text("#chosen").startswith(f"Point {k + 1}:")
    page.mouse.click(places[-1][0], places[0][1])  # the empty corner of the chart
    assert page.inner_text("#chosen").startswith(f"Point {k + 1}:")
    page.press("#chart", "ArrowRight")
    assert page.inner_text("#chosen").startswith(f"Point {k + 2}:")


def is_on_screen(page, selector):
    box = page.locator(selector).bounding_box()
    return -1 <= box["y"] <= page.viewport_size["height"] + 1 - box["height"]


@pytest.mark.parametrize("by_keyboard", [False, True])
def test_a_row_of_the_table_brings_the_chart_into_view(visit, dense, width, by_keyboard):
    page = visit(dense[0], width)
    page.set_viewport_size({"width": width, "height": 600})
    row = page.get_by_role("button", name="Point 90", exact=True)
    row.focus()
    assert not is_on_screen(page, "#chart")
    row.press("Enter") if by_keyboard else row.click()
    assert is_on_screen(page, "#chart:focus")
    assert is_on_screen(page, "#chosen")
    assert page.inner_text("#chosen").startswith("Point 90:")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    assert page.inner_text(":focus") == "Point 90"
    assert is_on_screen(page, ":focus")


def test_the_slider_has_a_true_scale(visit, dense, width):
    page = visit(dense[0], width)
    labels = page.locator("#lambda-scale text")
    marks = sorted(zip(map(float, labels.all_text_contents()), labels.all(), strict=True))
    boxes = [Bbox.from_bounds(*label.bounding_box().values()) for _, label in marks]
    assert (marks[0][0], marks[-1][0]) == (0, 1)
    assert len(marks) > 4
    assert all(box.count_overlaps(boxes) == 1 and 0 < box.x0 < box.x1 < width for box in boxes)
    for k in (0, 1, len(marks) // 2, -1):
        page.mouse.click((boxes[k].x0 + boxes[k].x1) / 2, boxes[k].y0 - 20)
        low, high = map(float, page.inner_text("#lambda-value").split(" to "))
        assert low <= marks[k][0] <= high


def test_a_lambda_out_of_range_gets_a_message(visit, dense, width):
    page = visit(dense[0], width)
    for typed, is_refused in (("1.5", True), ("0.5", False), ("-1", True)):
        page.fill("#typed-lambda", "")
        page.keyboard.type(typed)
        assert ("from 0 to 1" in page.inner_text("[role=alert]")) == is_refused
    assert is_on_screen(page, "[role=alert]")
    page.press("#lambda", "End")
    assert (page.inner_text("[role=alert]"), page.input_value("#typed-lambda")) == ("", "")
