"""A study's page, driven in a browser."""

import pytest

import edgeplace as ep
from edgeplace.report.study.rank_figure import rank_figures

STUDY = """
networks = "lattice:4x4"
demands = "random:3-9"
draws = 1
n = "2-9"
methods = ["snlb", "lslb", "topk", "topk+assign"]
placements = "mine.csv"
tolerance = 0.9
timing_runs = 0
fronts = []
"""
LONG_NAME = "a_genetic_algorithm_with_a_long_name"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The widest overview: optima that are not proven, and a method with unscored runs."""
    folder = tmp_path_factory.mktemp("study")
    (folder / "study.toml").write_text(STUDY)
    (folder / "mine.csv").write_text(f"method,site\n{LONG_NAME},0\n{LONG_NAME},15\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "edgeplace.report.study.writing.study_figures", lambda it: rank_figures(it.standings)
        )
        return folder / "study.html", ep.study(folder / "study.toml", folder)


def test_the_page_opens_on_the_winner_and_hides_no_column_of_the_overview(visit, study, width):
    page, done = visit(study[0], width), study[1]
    shown = page.locator(".overview > p:not(.sign)").all_inner_texts()
    assert shown == [verdict.partition(": ")[2] for verdict in done.verdicts]
    winners = page.get_by_text("the lowest mean gap is reached by lslb").bounding_box()
    assert winners["y"] + winners["height"] < 400
    assert "lslb is local search with load balancing" in page.inner_text("main")
    headings = page.locator(".overview th").all_inner_texts()
    assert {"gap to best known", "gap to bound", "unscored runs"} <= set(headings)
    hidden = "all => all.map(box => box.scrollWidth - box.clientWidth)"
    assert page.eval_on_selector_all(".overview .scrolling", hidden) == [0, 0, 0]
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.keyboard.press("Tab")
    assert LONG_NAME in page.inner_text(":focus")


def test_the_keyboard_reaches_every_figure_and_table_and_what_they_hide(visit, study, width):
    page, hiding = visit(study[0], width), []
    state = """() => {
        const box = document.activeElement, at = box.getBoundingClientRect();
        return [box.ariaLabel, at.bottom > 0 && at.top < innerHeight,
                box.scrollWidth > box.clientWidth + 1, !box.previousElementSibling.hidden];
    }"""
    for label in page.eval_on_selector_all(".scrolling", "all => all.map(box => box.ariaLabel)"):
        page.keyboard.press("Tab")
        focused, is_in_view, hides, has_sign = page.evaluate(state)
        assert (focused, is_in_view, has_sign) == (label, True, hides)
        if hides and not hiding:
            page.keyboard.press("ArrowRight")
            page.wait_for_function("document.activeElement.scrollLeft > 0")
        hiding += [label] * hides
    assert hiding[:1] == ["Figure: Critical-difference diagram"] * (width == 375)
    assert "The time limit is 60 s for each optimum" in page.inner_text("main")
