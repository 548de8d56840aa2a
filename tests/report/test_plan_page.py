"""The page of a plan and of one placement, driven in a headless browser."""

import csv
import json
import math
from dataclasses import replace

import pytest

import edgeplace as ep
from edgeplace.cli import main

# On the equator, at these hundredths of a degree. Site e exists.
PLACES = {"a": 0, "b": 1, "c": 3, "d": 10, "e": 12, "f": 13, "g": 30, "h": 34, "i": 35}
KM = 1.11195  # in a hundredth of a degree
MARKUP = ["<img src=x onerror=alert(1)>", "</script><b>", "=1&amp;'", 'Zoë, "{{ 1 }}"', "w" * 90]


def write_rows(path, *rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)
    return str(path)


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """The network with its options. One server cannot hold its demand."""
    rows = [(name, 0, at / 100) for name, at in PLACES.items()]
    path = write_rows(tmp_path_factory.mktemp("town") / "town.csv", ("id", "lat", "lon"), *rows)
    return [path, "--fixed", "e", "--capacity", "6", "--radius", "2"]


@pytest.fixture(scope="module")
def planned(town, tmp_path_factory):
    """The page and the JSON of a plan for 1 to 4 servers."""
    page = tmp_path_factory.mktemp("plan") / "plan.html"
    document = page.with_suffix(".json")
    assert (
        main(["plan", *town, "-n", "1-4", "--what-if", "-o", str(page), "-o", str(document)]) == 0
    )
    return page, json.loads(document.read_text())


@pytest.fixture
def page(visit, planned):
    """The page at 2 servers, the fewest that work."""
    page = visit(planned[0])
    page.select_option("#count", "2")
    return page


@pytest.fixture
def results(planned):
    return {result["n"]: result for result in planned[1]["results"]}


@pytest.fixture
def failures(planned):
    return {(row["n"], row["site"]): row["fails"] for row in planned[1]["what_if"]}


def on_map(page):
    hints = page.locator("#map circle title").all_text_contents()
    return {hint.split(":")[0]: hint.split()[-1] for hint in hints}


def column(page, table, number):
    return page.locator(f"#{table} td:nth-child({number})").all_text_contents()


def assert_figures(texts, result):
    expected = [result[at] for at in ("mean_distance", "worst_distance", "max_load", "coverage")]
    figures = [float(text[:-1]) / 100 if "%" in text else float(text) for text in texts]
    assert figures == pytest.approx(expected, rel=1e-3)


def assert_shows(page, result):
    assert page.inner_text("#standing") == f"This plan is proven best for {result['n']} servers."
    assert page.input_value("#count") == str(result["n"])
    assert_figures(column(page, "figures", 2), result)
    assert column(page, "servers", 1) == column(page, "what-if", 1) == result["sites"]
    assert on_map(page) == result["assignment"]
    assert page.locator("#map .failed").count() == 0


def downloaded(page, folder):
    with page.expect_download() as waiting:
        page.press("#download", "Enter")
    path = folder / waiting.value.suggested_filename
    waiting.value.save_as(path)
    return path


def test_each_control_chooses_the_number_of_servers(page, results):
    assert_shows(page, results[2])
    page.click("#more")
    assert_shows(page, results[3])
    page.select_option("#count", "4")
    assert_shows(page, results[4])
    page.click("#fewer")
    assert_shows(page, results[3])
    page.locator("#curves .mark").first.click()
    assert_shows(page, results[2])
    page.locator("#summary button").last.click()
    assert_shows(page, results[4])
    page.press("#more", "Enter")
    assert_shows(page, results[4])


def test_an_impossible_number_gives_its_reason(page, results):
    page.click("#fewer")
    assert page.inner_text("#standing") == "No plan with 1 server keeps the limits."
    assert page.inner_text("#remarks") == results[1]["reason"]
    assert results[1]["reason"] in page.inner_text("#counts-card")
    assert page.is_hidden("#map")
    assert page.is_hidden("#download")
    assert page.locator("#curves svg").first.locator(".impossible").count() == 1


def test_each_control_shows_a_failure(page, results, failures):
    page.select_option("#count", "3")
    worst = max(results[3]["sites"], key=lambda site: failures[3, site]["total_cost"])
    assert f"The failure of {worst} hurts most." in page.inner_text("#story")
    assert column(page, "what-if .stressed", 1) == [worst]
    for control in ("#servers button", "#what-if .fails", "#map rect"):
        for server, site in enumerate(results[3]["sites"]):
            page.locator(control).nth(server).dispatch_event("click")
            assert on_map(page) == failures[3, site]["assignment"]
            assert page.input_value("#failing") == site
    assert page.inner_text("#story") == "Its 3 clients move: 3 to e."
    assert_figures(column(page, "figures", 2), results[3])
    assert_figures(column(page, "figures", 3), failures[3, site])
    assert page.locator("#map .failed").count() == 1
    page.locator("#map rect").last.click()
    assert_shows(page, results[3])


def test_a_failure_that_the_rest_cannot_bear(page, results, failures):
    page.select_option("#failing", "e")
    assert page.inner_text("#standing").endswith("leave at least 3 clients unserved.")  # 9 - 6
    assert failures[2, "e"]["reason"].split(". ")[0] in page.inner_text("#story")
    bright = page.locator("#map circle[opacity='1']").count()
    assert bright == results[2]["loads"]["e"]


def test_the_keyboard_alone_works_the_page(page, results, failures):
    page.focus("#count")
    for key in ("ArrowDown", "Tab", "Space"):
        page.keyboard.press(key)
    assert_shows(page, results[4])
    first, second, *_ = results[4]["sites"]
    for key in ("Tab", "ArrowDown"):
        page.keyboard.press(key)
    assert on_map(page) == failures[4, first]["assignment"]
    for key in ("Tab", "Tab", "Tab", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    assert on_map(page) == failures[4, second]["assignment"]
    assert page.locator("#servers [aria-pressed=true]").inner_text() == second


def test_existing_servers_differ_from_new_ones(page):
    page.select_option("#count", "3")
    assert column(page, "servers", 2) == ["new", "existing", "new"]
    assert page.locator("#map rect[transform] title").all_text_contents() == ["e: load 3 (50%)"]
    assert "Diamonds are existing servers" in page.inner_text("#map-note")


def test_the_scale_bar_is_true_at_any_width(page):
    for width in range(320, 1201, 220):
        page.set_viewport_size({"width": width, "height": 800})
        page.evaluate("dispatchEvent(new Event('resize'))")
        xs = page.eval_on_selector_all("#map circle", "all => all.map(at => at.cx.baseVal.value)")
        pixels = page.eval_on_selector("#scale-bar", "bar => bar.getBBox().width")
        length, unit = page.text_content("#scale-bar + text").split()
        assert unit == "km"
        assert float(length) / pixels == pytest.approx(35 * KM / (xs[-1] - xs[0]), rel=0.01)


def test_the_spread_follows_the_failure(page):
    page.select_option("#count", "3")
    bars = ["0 to 0.5 km: 33.33%", "1 to 1.5 km: 33.33%", "2 to 2.5 km: 22.22%"]
    hints = page.locator("#spread title").all_text_contents()
    assert [hint for hint in hints if not hint.endswith(" 0%")] == [*bars, "4 to 4.5 km: 11.11%"]
    assert f"95% within {4 * KM:.4g} km" in page.inner_text("#spread-note")
    page.select_option("#failing", "h")
    assert f"95% within {23 * KM:.4g} km" in page.inner_text("#spread-note")


def test_whole_distances_get_a_bar_each(visit, tmp_path):
    ep.save(ep.solve(ep.read("grid:3x3"), 1), tmp_path / "grid.html")
    hints = visit(tmp_path / "grid.html").locator("#spread title").all_text_contents()
    assert hints == ["0 hops: 11.11%", "1 hop: 44.44%", "2 hops: 44.44%"]


@pytest.mark.usefixtures("chromium_only")
def test_the_download_is_the_placement_on_the_map(page, town, results, failures, tmp_path):
    page.select_option("#count", "3")
    whole = downloaded(page, tmp_path)
    page.select_option("#failing", "h")
    after = downloaded(page, tmp_path)
    assert (whole.name, after.name) == ("plan-3.csv", "plan-3-after-failure.csv")
    for path, result in ((whole, results[3]), (after, failures[3, "h"])):
        assert main(["check", *town, str(path), "-o", str(tmp_path / "checked.json")]) == 0
        checked = json.loads((tmp_path / "checked.json").read_text())
        assert (checked["sites"], checked["assignment"]) == (result["sites"], result["assignment"])


@pytest.fixture
def marked_up(tmp_path):
    """The page and the network of five sites whose names are markup."""
    rows = [(name, k * k, 0) for k, name in enumerate(MARKUP)]
    network = write_rows(tmp_path / "names.csv", ("id", "x", "y"), *rows)
    instance = replace(ep.read(network), name=MARKUP[1])
    ep.save(ep.plan(instance, [4, 5], what_if=True), tmp_path / "names.html", title=MARKUP[0])
    return tmp_path / "names.html", network


def test_names_stay_text(visit, marked_up):
    page = visit(marked_up[0])
    assert column(page, "servers", 1) == column(page, "what-if", 1) == MARKUP
    assert page.title() == page.inner_text("h1") == MARKUP[0]
    assert MARKUP[1] in page.inner_text("#source")
    for name in MARKUP:
        page.select_option("#failing", label=name)
        assert page.inner_text("#standing").startswith(f"If {name} fails")
        assert page.locator("img, b").count() == 0


@pytest.mark.usefixtures("chromium_only")
def test_names_survive_the_download(visit, marked_up, tmp_path):
    page, network = visit(marked_up[0]), marked_up[1]
    ep.save(ep.solve(ep.read(network), 5), tmp_path / "solved.csv")
    file = downloaded(page, tmp_path)
    assert file.read_bytes() == (tmp_path / "solved.csv").read_bytes()
    assert main(["check", network, str(file), "-o", str(tmp_path / "checked.json")]) == 0
    assert json.loads((tmp_path / "checked.json").read_text())["sites"] == MARKUP


def test_a_phone_needs_no_sideways_scrolling(visit, planned, marked_up):
    too_wide = "all => all.filter(at => at.scrollWidth > at.clientWidth).map(at => at.id)"
    for path in (planned[0], marked_up[0]):
        page = visit(path, width=375)
        page.locator("#servers button").last.click()
        assert page.eval_on_selector_all("html, .card, .listed", too_wide) == []


@pytest.mark.usefixtures("chromium_only")
def test_print_has_every_row_and_no_control(visit, tmp_path):
    instance = ep.Instance.from_points([(math.sqrt(k), k % 3) for k in range(30)])
    ep.save(ep.check(instance, instance.sites), tmp_path / "long.html")
    page, is_cut = visit(tmp_path / "long.html"), "list => list.scrollHeight > list.clientHeight"
    assert page.eval_on_selector("#servers", is_cut)
    page.emulate_media(media="print")
    assert not page.eval_on_selector("#servers", is_cut)
    assert page.locator("select:visible, #download:visible").count() == 0
    page.wait_for_function("byId('map').getBBox().width < 680 && byId('map').getBBox().width > 570")


def test_the_page_of_solve(visit, town, results, failures, tmp_path):
    path = tmp_path / "solved.html"
    assert main(["solve", *town, "-n", "3", "--objective", "cost", "-o", str(path)]) == 0
    page = visit(path)
    assert_shows(page, results[3])
    assert page.locator("#count:visible, #curves:visible, #summary:visible").count() == 0
    page.select_option("#failing", "h")
    assert on_map(page) == failures[3, "h"]["assignment"]


def test_the_page_of_check_says_what_is_broken(visit, town, tmp_path):
    assignment = dict.fromkeys(PLACES, "e") | {"i": "i"}
    given = write_rows(tmp_path / "given.csv", ("node", "site"), *reversed(assignment.items()))
    assert main(["check", *town, given, "-o", str(tmp_path / "checked.html")]) == 1
    page = visit(tmp_path / "checked.html")
    assert page.inner_text("#standing") == "This plan of 2 servers breaks a limit."
    assert "carries 8, over its capacity of 6" in page.inner_text("#changes")
    assert page.locator("#map .overloaded title").text_content().startswith("e: load 8")
    assert on_map(page) == assignment


def test_a_client_that_cannot_reach_its_site(visit, tmp_path):
    instance = ep.Instance.from_matrix([[0, 1, math.inf], [1, 0, 4], [math.inf, 4, 0]])
    ep.save(ep.check(instance, instance.sites[:1]), tmp_path / "cut.html")
    page = visit(tmp_path / "cut.html")
    assert "cannot reach its site" in page.inner_text("#changes")
    assert page.locator("#servers td").all_inner_texts()[-2:] == ["-", "-"]


def test_a_computed_layout_has_no_scale_bar(visit, tmp_path):
    instance = ep.Instance.from_matrix([[0, 1, 5], [1, 0, 4], [5, 4, 0]])
    ep.save(ep.plan(instance, [1, 2]), tmp_path / "matrix.html")
    page = visit(tmp_path / "matrix.html")
    assert "The layout is computed." in page.inner_text("#map-note")
    assert page.locator("#scale-bar").count() == 0
