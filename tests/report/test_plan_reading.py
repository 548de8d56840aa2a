"""What a stranger reads on the planner's example, on a laptop and a phone, by keyboard alone."""

import csv
import json
import re
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

import edgeplace as ep
from edgeplace.cli import main
from edgeplace.networks.placements import read_placement
from edgeplace.problem.units import counted_in, written_unit
from edgeplace.report.page import Section, write_page
from edgeplace.report.terminal import render
from edgeplace.validation.plans.request import of_results

EXAMPLE = Path(__file__).resolve().parents[2] / "examples" / "planner"
LIMITS = {"budget": 400, "max_distance": 60, "exclude": "Oxleaze", "radius": 15}


@pytest.fixture(scope="module")
def towns():
    nodes = EXAMPLE / "priced-towns.csv"
    return ep.read(EXAMPLE / "links.csv", nodes=nodes, opening_cost="Price", **LIMITS)


@pytest.fixture(scope="module")
def plan(towns):
    return ep.plan(towns, range(3, 8), what_if=True, threads=1)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Write an answer's page under a name, once."""
    folder = tmp_path_factory.mktemp("pages")

    def saved(name, answer):
        if not (path := folder / f"{name}.html").exists():
            ep.save(answer, path)
        return path

    return saved


@pytest.fixture
def page(visit, saved, plan, width):
    return visit(saved("towns", plan), width)


@pytest.fixture(scope="module")
def street(tmp_path_factory):
    """Five named places, at 0, 1, 5, 9 and 10. The best one is c, and the best two are a and e."""
    path = tmp_path_factory.mktemp("street") / "street.csv"
    rows = zip(
        "abcde",
        ("Ash", "Birch", "Cedar", "Damson", "Elm"),
        (0, 1, 5, 9, 10),
        (9, 1, 2, 1, 9),
        strict=True,
    )
    path.write_text(
        "id,name,x,y,Traffic (Mbps),Price (kEUR)\n"
        + "".join(f"{key},{name},{x},0,{size},50\n" for key, name, x, size in rows)
    )
    return ep.read(path, opening_cost="Price (kEUR)")


def rows(page, box):
    """The cells of a table, by each row's first word and the column's heading."""
    header, *body = page.eval_on_selector_all(
        f"#{box} tr", "all => all.map(row => [...row.cells].map(cell => cell.textContent))"
    )
    return {
        re.match("[A-Z][a-z]+?(?=fails|refused|opens|dropped|$)|.*", row[0])[0]: dict(
            zip(header, row, strict=True)
        )
        for row in body
    }


def press(page, box, name):
    page.locator(f"#{box}").get_by_role("button", name=name, exact=True).press("Enter")


def has_focus_in_view(page, control):
    box = page.locator(f"#{control}").bounding_box()
    return page.evaluate("document.activeElement.id") == control and 0 <= box["y"] < 760


def test_it_opens_where_the_gains_flatten(page):
    """The coverage is 80.66%, 93.43%, 97.26% and 97.26%."""
    assert page.inner_text("#advice") == "Suggested: 6 servers. The gains flatten after that."
    rule = "97.26% .* 15 km .* do not improve coverage.* below 2.55 points.* 20%"
    assert re.search(rule, page.inner_text("#rule"))
    assert page.inner_text("#standing") == "This plan is proven best for 6 servers."
    assert page.locator("#summary").bounding_box()["y"] < 600


def test_every_limit_is_beside_the_claim(page):
    names, values = (page.locator(f"#assumed {tag}").all_inner_texts() for tag in ("dt", "dd"))
    expected = {
        "Demand": "14 clients, with a demand of 5480 users in all",
        "Existing servers": "Aldmouth, Highcross (counted among the servers)",
        "Capacity": "700 to 1600 users, by site",
        "Maximum distance": "60 km",
        "Budget": "400",
        "Coverage radius": "15 km",
        "Excluded sites": "Oxleaze",
    }
    assert expected.items() <= set(zip(names, values, strict=True))
    assert page.is_visible("#counts-card + #assumed-card")


def test_the_words_are_plain(page):
    assert not re.search(r"--[a-z]|λ|useful|% worse\b(?![.,])|N = ", page.inner_text("main"))
    assert page.inner_text("h1") == "How many servers, and where"
    assert "largest load (users)The demand that the busiest server carries." in rows(
        page, "figures"
    )
    assert page.text_content("#scale-bar + text").endswith(" km")
    assert rows(page, "gains")["5"]["more coverage within 15 km (points)"] == "12.77"


def test_all_follows_a_failure(page):
    press(page, "summary", "5")
    press(page, "servers", "Eastgate")
    assert page.inner_text("#standing") == "If Eastgate fails, 4 of the 5 servers are left."
    assert re.match("Its 3 clients move.* capacities push 5 other", page.inner_text("#story"))
    servers = rows(page, "servers")
    assert servers["Aldmouth"]["load (users)"] == "1340 → 1590"
    assert servers["Aldmouth"]["capacity (users)"] == "1600"
    assert servers["Aldmouth"]["utilisation"] == "84% → 99%"
    assert servers["Eastgate"]["site"] == "Eastgatefails"
    assert page.locator("#figures tr").nth(1).locator(".figure").all_inner_texts() == [
        "6.429",
        "16.76",
    ]


def test_a_refusal_is_on_the_map(page):
    press(page, "summary", "5")
    press(page, "what-if", "Show the plan without Eastgate")
    assert (
        page.inner_text("#standing") == "Without Eastgate, this plan is proven best for 5 servers."
    )
    assert page.inner_text("#story") == "The mean distance rises 18.88%, from 6.429 to 7.642 km."
    assert page.locator("#changes li").all_inner_texts() == ["Opens Kilnwick", "Drops Eastgate"]
    assert any(
        name.startswith("Kilnwick") for name in page.locator("#map .name").all_text_contents()
    )
    assert not re.search(
        "at Eastgate", "".join(page.locator("#map circle title").all_text_contents())
    )
    page.press("#event", "ArrowUp")
    assert page.inner_text("#standing").startswith("If Eastgate fails")


def test_failures_that_none_can_bear_are_told_apart(page):
    """The four hold 1600, 1500, 1200 and 1400, and the demand is 5480."""
    press(page, "summary", "4")
    texts = [row["if it fails"] for row in rows(page, "what-if").values()]
    assert [re.search(r"(\d+) users", text)[1] for text in texts] == ["1380", "1280", "980", "1180"]
    assert ["hurts most" in text for text in texts] == [True, False, False, False]


def test_focus_follows_and_the_address_keeps_the_choice(page):
    press(page, "summary", "5")
    assert has_focus_in_view(page, "count")
    assert page.inner_text("#download") == "Download the 5 servers and their clients (CSV)"
    press(page, "what-if", "Eastgate: show its failure")
    assert has_focus_in_view(page, "failing")
    page.reload()
    assert (page.input_value("#count"), page.input_value("#failing")) == ("5", "Eastgate")
    assert re.match("Download the 4 servers .* after the failure", page.inner_text("#download"))
    page.evaluate("location.hash = 'n=99&refused=nowhere'")
    page.wait_for_function("byId('count').value === '6' && byId('failing').selectedIndex === 0")


HIDDEN_UNSIGNED = """all => all.filter(box => {
    const isCut = box.scrollWidth > box.clientWidth + 1 || box.scrollHeight > box.clientHeight + 1;
    return isCut !== box.previousElementSibling.checkVisibility();
}).length"""


def test_nothing_is_hidden_without_a_sign(page, visit, width, tmp_path):
    assert page.eval_on_selector("#servers", "box => box.scrollHeight <= box.clientHeight")
    page.wait_for_function(f"!({HIDDEN_UNSIGNED})([...document.querySelectorAll('.scrolling')])")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    wide = Section("Overview", header=["method"] * 12, rows=[["search"] * 12])
    write_page(tmp_path / "study.html", "A study", [], [wide])
    assert visit(tmp_path / "study.html", width).is_visible(".sign") == (width == 375)


def test_what_opens_and_closes_and_the_objectives_column(visit, saved, street, width):
    """One server costs 50 + 98, and two 100 + 12."""
    page = visit(saved("street", ep.plan(street, [1, 2, 3], "expense")), width)
    assert page.inner_text("#advice") == "Suggested: 2 servers. The expense is least there."
    assert [row["expense (kEUR)"] for row in rows(page, "summary").values()] == [
        "148",
        "112",
        "152",
    ]
    assert "largest load (Mbps)" in rows(page, "summary")["1"]
    assert "Distance price\n1, the default" in page.inner_text("#assumed")
    assert page.inner_text("#changes summary").endswith("1 server, it opens 2 sites and drops 1.")
    changes = ["Opens Ash (a)", "Opens Elm (e)", "Drops Cedar (c)"]
    assert page.locator("#changes li").all_inner_texts() == changes
    assert rows(page, "gains")["2"]["sites dropped"] == "1"


def test_a_check_has_one_gap_and_the_way_to_the_best(visit, saved, street, width):
    """With b and e the cost is 9 + 8 + 1, and with a and e it is 12."""
    checked = ep.check(street, ["b", "e"], "cost", gap=True)
    assert (checked.opens, checked.closes, checked.best.objective) == (("a",), ("b",), 12)
    page = visit(saved("check", checked), width)
    assert re.findall(r"[\d.]+%", page.inner_text("#controls")) == ["50.0%"]
    assert "opens 'Ash', and drops 'Birch'" in page.inner_text("#remarks")
    assert re.search("is 12\\. .* distance times demand.* is 18\\.", page.inner_text("#remarks"))
    page.press("#best", "Enter")
    assert page.inner_text("#standing") == "This other plan is proven best for 2 servers."
    assert page.locator("#map .name").all_text_contents() == ["Ash", "Elm"]


def test_a_backup_distance_is_a_limit_like_any_other(visit, saved, street):
    """Both ends need two servers within 5, which takes three."""
    page = visit(saved("backup", ep.solve(street, "auto", "cost", backup_distance=5)))
    assert "Backup distance\n5\n" in page.inner_text("#assumed")
    assert any(name.startswith("backup distance") for name in rows(page, "figures"))
    assert "backup distance lapses" in page.inner_text("#what-if-card")
    assert "N = " not in page.inner_text("main")
    page.press("#failing", "ArrowDown")
    assert page.inner_text("#standing").endswith("2 of the 3 servers are left.")


def test_a_failure_says_which_limits_lapse(visit, saved, street, width):
    """Only the wording depends on the model, so a result that names one will do."""
    solved = ep.solve(street, 3, "cost", backup_distance=5, min_load=2)
    page = visit(saved("lapses", replace(solved, model="mine")), width)
    assert "lapse" not in page.inner_text("#story")
    page.press("#failing", "ArrowDown")
    for box in ("#story", "#what-if-card"):
        lapsing = re.findall(r"\. ([^.]+) lapses? after a failure", page.inner_text(box))
        assert lapsing == ["Least loads", "The backup distance", "The model's constraints"]


@pytest.fixture(scope="module")
def melbourne(shared):
    users, sites = "users-melbcbd-generated.csv", "site-optus-melbCBD.csv"
    city = ep.read(shared / "data/eua" / users, sites=shared / "data/eua" / sites, radius=0.3)
    return ep.plan(city, range(2, 11), threads=1)


def test_melbournes_page_says_how_many_and_where(visit, saved, melbourne, width):
    page = visit(saved("melbourne", melbourne), width)
    assert page.inner_text("#advice") == "Suggested: 8 servers. The gains flatten after that."
    assert page.inner_text("#standing") == "This plan is proven best for 8 servers."
    assert not re.search(r"--[a-z]|λ|useful|N = ", page.inner_text("main"))
    servers = list(rows(page, "servers").values())
    assert len(servers) == page.locator("#map .name").count() == 8
    assert all("MELBOURNE" in at["name"] and at["latitude"][:5] == "-37.8" for at in servers)
    assert page.eval_on_selector("#servers", "box => box.scrollHeight <= box.clientHeight")
    press(page, "summary", "2")
    assert page.inner_text("#standing") == "This plan is proven best for 2 servers."


def test_the_radius_cuts_no_bar_of_the_spread(page):
    """Without Eastgate, one town is at 15 km exactly, and round bars would be 2 km wide."""
    press(page, "summary", "5")
    press(page, "what-if", "Show the plan without Eastgate")
    bars = re.findall(r"to (.*?) km: (.*?)%", page.text_content("#spread"))
    covered = sum(float(share) for end, share in bars if float(end) <= 15)
    assert covered == pytest.approx(89.78, abs=0.02)


@pytest.mark.parametrize(
    ("counts", "warned"), [([1, 2, 3], []), ([1, 2], ["More"]), ([2, 3], ["Fewer"])]
)
def test_a_least_expense_at_the_tables_end_comes_with_a_warning(street, counts, warned):
    text = " ".join(render(ep.plan(street, counts, "expense")).split())
    assert re.findall(r"(\w+) servers were not compared", text) == warned


def test_a_mixed_aim_has_no_symbol(visit, saved, street):
    page = visit(saved("mixed", ep.solve(street, 2, "weighted", 0.8)))
    assert "distance counts 80%" in page.inner_text("#assumed")
    assert any(name.startswith("score") for name in rows(page, "figures"))
    assert "λ" not in page.inner_text("main")


@pytest.mark.usefixtures("chromium_only")
def test_the_download_has_names_and_reads_back(visit, saved, street, tmp_path, width):
    page = visit(saved("street", ep.plan(street, [1, 2, 3], "expense")), width)
    with page.expect_download() as waiting:
        page.press("#download", "Enter")
    waiting.value.save_as(path := tmp_path / "plan.csv")
    assert list(csv.reader(path.read_text().splitlines()))[2] == ["b", "a", "Birch", "Ash"]
    assert ep.check(street, read_placement(path, street), "cost").total_cost == 12


def test_the_terminal_and_the_workbook_say_the_same(plan, tmp_path):
    ep.save(plan, tmp_path / "plan.xlsx", title="=Region")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    notes = " ".join(str(row[0]) for row in book["Summary"].values if row).replace(":", "")
    for text in (notes, " ".join(render(plan).split()).replace(":", "")):
        for words in ("budget 400", "distance 60 km", "sites oxleaze", "suggested 6 servers"):
            assert words in text.lower()
    assert "=Region" in notes
    first = dict(zip(*list(book["Servers"].values)[:2], strict=True))
    assert (first["site"], first["x (km)"], first["y (km)"]) == ("Aldmouth", 4, 6)
    assert first["utilisation"] == first["load (users)"] / 1600
    header, cells, *_ = book["Gains"].rows
    gain = {name.value: cell for name, cell in zip(header, cells, strict=True)}
    points = gain["more coverage within 15 km (points)"]
    assert (points.value, points.number_format) == (pytest.approx(70000 / 5480), "#,##0.000")
    assert gain["opens"].value == "Brackwell"


def test_a_plan_that_was_interrupted_before_its_first_row_prints(towns):
    assert "budget 400" in render(of_results(towns, [], 0.0, 0.5, "weighted"))


def test_the_map_has_a_true_scale_bar_and_a_gis_knows_what_exists(tmp_path):
    places = {"a": (0, 0), "b": (0, 0.5), "c": (0, 1)}  # a degree is 111.195 km
    result = ep.check(ep.Instance.from_points(places, order="latlon"), ["a", "c"], fixed="a")
    (bar,) = (at for at in ep.plot(result).axes[0].artists if hasattr(at, "size_bar"))
    length, unit = bar.txt_label.get_text().split()
    degrees = bar.size_bar.get_children()[0].get_width()
    assert (float(length), unit) == (pytest.approx(111.195 * degrees, rel=1e-4), "km")
    ep.save(result, tmp_path / "plan.geojson")
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    assert [each["properties"]["existing"] for each in features[-2:]] == [True, False]


def test_the_map_of_plain_points_has_a_scale_bar_and_utilisations(street):
    """The server at a carries 9 + 1 + 2, and that at e 1 + 9."""
    axes = ep.plot(ep.check(street, dict(zip("abcde", "aaaee", strict=True)), capacity=20)).axes[0]
    assert {"Ash\n60%", "Elm\n50%"} <= {text.get_text() for text in axes.texts}
    (bar,) = (at for at in axes.artists if hasattr(at, "size_bar"))
    length, unit = bar.txt_label.get_text().split(maxsplit=1)
    assert float(length) == bar.size_bar.get_children()[0].get_width()
    assert unit == "in the coordinates' unit"


def test_a_title_needs_a_file_that_can_hold_it(tmp_path, capfd):
    command = [
        "solve",
        "grid:2x2",
        "-n",
        "1",
        "--title",
        "North $1$",
        "-o",
        str(tmp_path / "a.csv"),
    ]
    assert main(command) == 2
    assert "-o plan.html" in capfd.readouterr().err
    assert main([*command, "-o", str(tmp_path / "a.svg")]) == 0
    assert "North $1$" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("Users (2024)", "users"),
        ("Population", "people"),
        ("Users (thousands)", "thousands"),
        ("traffic_Gbps", "Gbps"),
        ("Price [k€]", "k€"),
        ("requests per hour", None),
        ("demand (peak)", None),
    ],
)
def test_the_unit_of_a_heading(heading, unit):
    assert (written_unit(heading) or counted_in(heading)) == unit
