"""A study's page, driven in a browser."""

import pytest

import edgeplace as ep

STUDY = """
networks = "lattice:4x4"
demands = "random:3-9"
draws = 1
n = "2-3"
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
        patch.setattr("edgeplace.report.study.writing.study_figures", lambda _: ())
        return folder / "study.html", ep.study(folder / "study.toml", folder)


def test_the_page_opens_on_the_winner_and_hides_no_column_of_the_overview(visit, study, width):
    page, done = visit(study[0], width), study[1]
    shown = page.locator(".overview > p:not(.sign)").all_inner_texts()
    assert shown == [verdict.partition(": ")[2] for verdict in done.verdicts]
    assert page.locator(".overview").first.bounding_box()["y"] < 400
    assert "lslb is local search with load balancing" in page.inner_text("main")
    headings = page.locator(".overview th").all_inner_texts()
    assert {"gap to best known", "gap to bound", "unscored runs"} <= set(headings)
    hidden = "all => all.map(box => box.scrollWidth - box.clientWidth)"
    assert page.eval_on_selector_all(".overview .scrolling", hidden) == [0, 0, 0]
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    page.keyboard.press("Tab")
    assert LONG_NAME in page.inner_text(":focus")
