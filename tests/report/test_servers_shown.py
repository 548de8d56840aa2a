"""Each server's type and utilisation in every form of an answer, with names that stay text."""

import json

import openpyxl
import pytest

import edgeplace as ep
from edgeplace.report.terminal.answers import show_result
from edgeplace.report.terminal.screen import Screen

SMALL, LARGE = "=1+1", "<b>$x$ [red]"


@pytest.fixture(scope="module")
def placed():
    """The server at a carries 3 of 4, and that at c 7 of 10."""
    types = [ep.ServerType(SMALL, 4, 3, min_load=1), ep.ServerType(LARGE, 10, 5)]
    places = {"a": (0, 0), "b": (0, 0.001), "c": (0, 1), "d": (0, 1.001)}
    instance = ep.Instance.from_points(places, [3, 0, 7, 0], order="latlon", servers=types)
    return ep.check(instance, ["a", "c"], "cost", service_time=1, opening_cost=1)


def test_the_terminal(placed):
    show_result(screen := Screen(100), placed)
    lines = [" ".join(line.split()) for line in screen.text().splitlines()]
    assert {f"a {SMALL} 3 4 75% 2", f"c {LARGE} 7 10 70% 2"} <= set(lines)
    assert "response time 3.53333 km" in lines  # (3 * 4 + 7 / 0.3) / 10
    assert f"c ({LARGE})" in placed.as_text()


def test_the_files(placed, tmp_path):
    for ending in ("xlsx", "geojson", "json", "svg"):
        ep.save(placed, tmp_path / f"plan.{ending}")
    header, *rows = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Servers"].rows
    first = {name.value: cell for name, cell in zip(header, rows[0], strict=True)}
    assert (first["type"].value, first["type"].data_type) == (SMALL, "s")
    assert (first["utilisation"].value, first["utilisation"].number_format) == (0.75, "0.0%")
    assert (first["capacity"].value, first["opening cost"].value) == (4, 4)
    server = json.loads((tmp_path / "plan.geojson").read_text())["features"][-1]["properties"]
    assert (server["server_type"], server["utilisation"], server["capacity"]) == (LARGE, 0.7, 10)
    assert json.loads((tmp_path / "plan.json").read_text())["server_types"]["a"] == SMALL
    assert "<b>" not in (tmp_path / "plan.svg").read_text()


def test_the_figure(placed):
    figure = ep.plot(placed)
    assert f"a\n{SMALL}, 75%" in [text.get_text() for text in figure.axes[0].texts]
    small, large = (at for at in figure.axes[0].collections if "server: " in at.get_label())
    assert small.get_sizes() < large.get_sizes()


def test_a_laptop_shows_the_types_beside_the_standing(visit, tmp_path):
    types = [ep.ServerType("small", 4, 3), ep.ServerType("large", 10, 5)]
    line = ep.Instance.from_points([(0, 0), (1, 0), (9, 0), (20, 0)], [3, 1, 7, 2], servers=types)
    ep.save(ep.plan(line, [2, 3], "expense", radius=2), tmp_path / "plan.html")
    page = visit(tmp_path / "plan.html", 1280)
    assert "2 × small, 1 × large" in " ".join(page.inner_text("#summary").split())
    assert page.eval_on_selector("#summary", "box => box.scrollWidth <= box.clientWidth")


def test_the_page(placed, visit, tmp_path, width):
    ep.save(placed, tmp_path / "plan.html")
    page = visit(tmp_path / "plan.html", width)
    cells = page.locator("#servers tbody tr").last.locator("td").all_text_contents()
    assert cells[:5] == ["c", LARGE, "7", "10", "70%"]
    assert f"c ({LARGE}, 70%)" in page.locator("#map text").all_text_contents()
    assert "Least loads lapse" in page.locator("#what-if-card").inner_text()
    assert page.evaluate("document.documentElement.scrollWidth") <= width
