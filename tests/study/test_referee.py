"""What a referee needs of a study: who wins, by how much, and against what."""

import csv
import math
import re
import warnings
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import matplotlib
import numpy as np
import pytest

import edgeplace as ep
from edgeplace.problem.runtime.quota import Quota
from edgeplace.report.figures.servers_axis import ServersAxis
from edgeplace.report.figures.small_font import small_font
from edgeplace.report.figures.style import figure_bytes, fix_layout, method_styles, new_figure
from edgeplace.report.study.detail_tables import detail_tables
from edgeplace.report.study.figures import _against_n, study_figures
from edgeplace.report.study.overview import key_lines, overview_table, verdicts
from edgeplace.report.study.panels import restacked, stacks
from edgeplace.report.study.rank_figure import rank_figures
from edgeplace.report.study.statistics import statistics_tables
from edgeplace.report.tables.latex import latex_table
from edgeplace.solving.tolerance import why_stopped
from edgeplace.validation.grouping import grouped
from edgeplace.validation.splits import Split
from edgeplace.validation.study.plan import Goal
from edgeplace.validation.study.results.comparisons import alike_groups, holm, mean_ranks, pair_test
from edgeplace.validation.study.results.findings import gather
from edgeplace.validation.study.results.standings import Standing
from edgeplace.validation.study.spec import read_spec
from edgeplace.validation.study.store import Store

COST = Goal("cost", None)


def found():
    return gather(read_spec("spec.toml"), Store(Path("out")))


def standing_of(**gaps):
    gaps = {name: dict(enumerate(its)) for name, its in gaps.items()}
    tests = [pair_test(COST, a, b, gaps[a], gaps[b]) for a, b in combinations(gaps, 2)]
    corrected = holm([test.p_value for test in tests])
    tests = [replace(test, p_holm=p) for test, p in zip(tests, corrected, strict=True)]
    ranks = sorted(mean_ranks(COST, gaps), key=lambda each: each.mean_rank)
    alike = alike_groups(ranks, tests)
    return Standing(
        goal=COST, summaries=[], tests=tests, ranks=ranks, alike=alike, optima=1, above_bounds=[]
    )


def test_the_diagram_joins_exactly_the_pairs_that_the_tests_do_not_part():
    """On nine cases, a beats b narrowly in all, and d loses all: p = 2 / 512, times 6 is 0.023.

    c beats a and b on three cases, by the largest differences, and loses six. The signed ranks are
    then 24 against 21, which is far from clear. So c is like both, and they are unlike each other.
    """
    a = np.full(9, 100.0)
    b, d = a + np.arange(1, 10) / 100, a + 100 + np.arange(9)
    standing = standing_of(d=d, c=a + np.array([1, 2, 3, 4, 5, 6, -7, -8, -9]), b=b, a=a)
    ranks = {each.method: each.mean_rank for each in standing.ranks}
    assert ranks == pytest.approx({"a": 12 / 9, "b": 21 / 9, "c": 21 / 9, "d": 4})
    clear = [test.p_holm for test in standing.tests if test.is_clear]
    assert clear == pytest.approx([6 * 2 / 512] * 4)
    assert sorted(map(sorted, standing.alike)) == [["a", "c"], ["b", "c"], ["d"]]


def test_a_bar_passes_over_a_method_that_is_not_in_its_group():
    """As above, but c beats a and b on only two cases: 17 against 28, and the ranks are a, b, c."""
    a = np.full(9, 100.0)
    c = a + np.array([1, 2, 3, 4, 5, 6, 7, -8, -9])
    standing = standing_of(a=a, b=a + np.arange(1, 10) / 100, c=c)
    assert standing.alike == [["a", "c"], ["b", "c"]]
    (drawn,) = rank_figures([standing])
    for figure in (drawn.figure, *drawn.in_a_column()):
        (axes,) = figure.axes
        ticks = {text.get_text(): text.get_position()[0] for text in axes.texts}
        bars = [line.get_xdata() for line in axes.lines if line.get_gid() == "alike"]
        on_scale = np.interp(bars, [ticks["1"], ticks["3"]], [1, 3])
        assert 9 * on_scale == pytest.approx(np.array([[11, 23], [20, 23]]))
        assert {"a (1.22)", "b (2.22)", "c (2.56)"} <= set(ticks)


def test_too_few_cases_get_no_diagram():
    assert not list(rank_figures([standing_of(a=[0] * 5, b=[1] * 5, c=[2] * 5)]))


def test_the_verdict_and_the_sentences_give_the_size(run):
    """On the row of five the optima are 6 and 3. fg costs 6 and 4, and the first N 10 and 6."""
    done = run(methods=["fg", "mine.py:first", "exact"], objectives="cost")
    assert done.verdicts == (
        "cost: fg (forward greedy) has the lowest mean gap: 16.7% above the optimum, over 2 cases. "
        "Next is first with 83.3%, which is 66.6 points more. Too few cases differ for a test of "
        "that. Both optima are proven.",
    )
    assert "compare first with fg (forward greedy). first wins 0 and loses 2" in done.findings[0]
    assert "is 83.3% against 16.7%, which is 66.6 points higher." in done.findings[0]
    assert "lower is better" in repr(done)
    assert r"fg & \textbf{16.7\%} & 50\%" in Path("out/tables/overview.tex").read_text("utf-8")

    findings = found()
    for bounds, words in (
        ([0.25], "Only 1 of the 2 optima is proven. On the rest, the best known value lies 25% "),
        ([0.1, math.inf], "No optimum is proven: the best known value lies 10% to over 999% "),
    ):
        standings = [replace(findings.standings[0], above_bounds=bounds)]
        (verdict,) = verdicts(replace(findings, standings=standings))
        assert words in verdict
        assert "16.7% above the best known value" in verdict


def test_a_function_with_a_baselines_name_is_not_spelt_as_that(run):
    def kmeans(instance, n):
        return instance.sites[:n]

    assert "k-means" not in repr(run(objectives="cost", options={"methods": kmeans}))


def test_every_cell_holds_one_figure(run):
    methods = ["snlb", "fglb", "rglb", "lslb", "random"]
    run(methods=methods, demands="random:1-9", draws=3, seeds="0-1", time_limit=1e-9, fronts=[])
    findings = found()
    tables = [*statistics_tables(findings), *detail_tables(findings)]
    assert {"gap to bound", "95% CI"} <= {name for table in tables for name in table.header}
    for table in tables:
        for cell in (cell for row in table.rows for cell in row[table.keys :]):
            assert len(re.findall(r"[\d.,]+(?:e-?\d+)?", cell)) <= 1, (table.name, cell)


def test_curves_have_students_intervals_and_units(run):
    """One server on a, b or c of the row of five has a mean cost of 2, 1.4 or 1.2."""

    Path("seeded.py").write_text("def mine(instance, n, seed): return ['abc'[seed]]")
    run(n=1, methods="seeded.py:mine", seeds="0-2", objectives="cost", fronts=[])
    margin = 4.303 * np.std([2, 1.4, 1.2], ddof=1) / math.sqrt(3)
    with open("out/tables/curves.csv", encoding="utf-8") as file:
        assert float(next(csv.DictReader(file))["margin"]) == pytest.approx(margin, rel=1e-3)
    findings = found()
    assert findings.measures[0].mean_distance_margin == pytest.approx(margin, rel=1e-3)
    cost, load = (
        _against_n(its, method_styles(["mine"]), findings).figure.axes[0]
        for its in grouped(findings.curves, "goal").values()
    )
    (bar,) = (line for line in cost.lines if line.get_marker() == "_")
    assert bar.get_ydata()[:2] == pytest.approx([4.6 / 3 - margin, 4.6 / 3 + margin], rel=1e-3)
    assert "units of demand" in load.get_ylabel()


def test_figure_5_has_one_scale_and_clips_nothing(run):
    networks = ["links.csv", {"network": "links.csv", "name": "the links of the northern coast"}]
    run(networks=networks, n=[1, 2, 4], objectives="weighted-variance", fronts=[])
    findings = found()
    points = [
        replace(at, value=100 / at.n**3 if at.network == "links" else 5 + at.n)
        for at in findings.curves
        if at.lam is not None
    ]
    points = [replace(at, bound=1e-16) if at.kind == "optimum" else at for at in points]
    figure = _against_n(points, method_styles(["fg"]), replace(findings, curves=points)).figure
    assert [axes.get_yscale() for axes in figure.axes] == ["log", "log"]
    assert all(axes.get_ylim()[0] > 0.1 for axes in figure.axes)  # the bound does not set the view
    assert figure.axes[0].get_xticks().tolist() == [1, 2, 4]
    fix_layout(narrow := next(restacked(figure)))
    for axes in narrow.axes:
        ticks = [label.get_window_extent() for label in axes.get_yticklabels()]
        assert len(ticks) > 1
        for text in (axes.title, axes.xaxis.label, axes.yaxis.label):
            box = text.get_window_extent()
            assert narrow.bbox.count_contains(box.corners()) == 4, text
            assert not box.count_overlaps(ticks)


@pytest.mark.parametrize(
    ("counts", "ticks"),
    [
        ([137, 274, 548], "137 274 548"),
        (range(1, 26), "1 3 5 7 9 11 13 15 17 19 21 23 25"),
        ([2, 5, 10, 50, 100, 200], "2 50 100 200"),
        ([3, 7, "any"], "3 7 any"),
    ],
)
def test_ticks_stand_at_the_n_that_were_run(counts, ticks):
    _, axes = new_figure()
    ServersAxis(counts).mark(axes)
    assert [label.get_text() for label in axes.get_xticklabels()] == ticks.split()


def test_the_small_font_draws_what_the_whole_one_does():
    def drawn():
        figure, axes = new_figure(size=(4, 1))
        axes.set_title("AVATAR, λ = 0.5: Zürich, Łódź", fontweight="bold")
        axes.set_xlabel("Total cost (demand × km), Київ")
        return axes.title.get_fontfamily(), figure_bytes(figure, "png")

    with warnings.catch_warnings(action="error"), small_font():
        family, picture = drawn()
    assert (family[0], picture) == ("DejaVu Sans Small", drawn()[1])
    with matplotlib.rc_context({"font.family": "serif"}), small_font():
        assert matplotlib.rcParams["font.family"] == ["serif"]


def test_a_run_with_no_bound_quotes_no_tolerance(run):
    assert "100%" not in why_stopped(None, 0, Quota(), "the proof was finished")
    keys = {"networks": "lattice:5x5", "demands": "random:3-9", "draws": 1, "n": 4, "fronts": []}
    done = run(**keys, methods="topk+assign", objectives="load", heuristic_time_limit=1e-9)
    assert "The search for a better assignment reached" in done.rows[0].reason
    assert "100%" not in done.rows[0].reason


def test_an_assignment_is_called_optimal_only_if_it_is_proven(run):
    keys = {"networks": "lattice:5x5", "demands": "random:3-9", "draws": 1, "n": 4, "fronts": []}
    keys |= {"methods": "topk+assign", "objectives": "load"}
    hurried = repr(run(**keys, heuristic_time_limit=1e-9))
    assert "reassigned by the solver)" in hurried
    assert "In 1 of its 1 run, topk+assign uses the best assignment found" in hurried
    assert "optimally" not in hurried
    assert "reassigned optimally" in repr(run(**keys))


def test_a_model_that_is_too_large_gets_advice_that_can_be_followed(run, monkeypatch):
    monkeypatch.setattr("edgeplace.milp.models.whole.MOST_PAIRS", 10)
    with pytest.raises(ep.InputError, match="at most 2 --candidates") as refusal:
        run(n=1, objectives="cost", options={"model": lambda model, _: model.x.pprint()})
    assert "engine" not in str(refusal.value)
    with pytest.raises(ep.InputError, match="The engine 'auto' solves without it"):
        run(n=1, objectives="cost", engine="pulp")


def test_the_overviews_caption_stands_alone(run):
    run(methods=["snlb", "lslb"], objectives=["weighted", "weighted-variance"], fronts=[])
    latex = Path("out/study-article.tex").read_text("utf-8")
    (caption,) = re.findall(r"\\caption\{Overview.*", latex)
    for words in ("lower is better", "All 4 optima are proven.", "lslb is local search with load"):
        assert words in caption
    assert "Distances are " in caption
    assert caption.endswith(r"\label{tab:overview}")
    labels = re.findall(r"\\label\{(.*?)\}", latex)
    assert len(set(labels)) == len(re.findall(r"\\caption(?:of)?\{", latex))
    assert latex.index(caption) < latex.index("What the names stand for")
    assert "nolinebreak" not in latex  # captions are copied into papers
    weighted, variance, _ = next(key_lines(found())).split("; ")
    assert (weighted[-12:], variance[-21:]) == ("largest load", "variance of the loads")


def test_the_verdict_and_the_tables_round_a_bound_alike(run):
    """A value of 6 lies 29.31% above a bound of 4.64, and a bound's distance is rounded up."""
    run(n=1, objectives="cost", fronts=[])
    findings = found()
    optimum = replace(findings.optima[0], status="feasible", bound=4.64)
    standing = replace(findings.standings[0], above_bounds=[optimum.above_bound])
    findings = replace(findings, optima=[optimum], standings=[standing])
    (unproven,) = (each for each in detail_tables(findings) if each.name == "unproven")
    assert unproven.rows[0][-1] == "29.4%"
    for text in (*verdicts(findings), overview_table(findings).note):
        assert "No optimum is proven: the best known value lies 29.4% above" in text


def test_a_long_table_of_bounds_keeps_their_gaps_beside_them():
    header = ["network", "draw", "N", "objective", "bound", "best known", "gap to bound"]
    row = ["Shanghai A, demand workload", "0", "100", "weighted-variance, λ = 0.5"]
    latex = latex_table(header, [[*row, "0.0325831", "0.0368106", "13%"]] * 25, keys=4)
    assert latex.count(r"0.0325831 & 0.0368106 & 13\%") == 25


def test_the_report_says_what_was_run(run):
    keys = {"demands": "random:1-9", "draws": 2, "seeds": [0, 7], "heuristic_time_limit": 2.5}
    run(n=[1, 2, 3, 5], methods="random", objectives="cost", time_limit=9, fronts=[], **keys)
    page = Path("out/study.html").read_text("utf-8")
    assert "links, demand random:1-9: 5 clients, 5 candidate sites, 2 draws, N = 1 to 3, 5." in page
    assert "is 9 s for each optimum, and 2.5 s for each run of a heuristic." in page
    assert "runs with each of 0, 7." in page


def test_a_table_of_measures_aligns_its_decimals(run):
    """The first 1, 2 and 5 nodes of the row of five are 10, 6 and 0 hops from all, in total."""
    run(n=[1, 2, 5], methods="mine.py:first", objectives="cost", fronts=[])
    (table,) = (each for each in detail_tables(found()) if each.name.startswith("mean-distance"))
    assert table.rows[0] == ["first", "2.000", "1.200", "0.000"]


def test_no_error_bar_hides_another(run):
    methods = ["fg", "snlb", "random"]
    run(n=[1, 2, 3], methods=methods, demands="random:1-9", draws=3, objectives="cost", fronts=[])
    findings = found()
    points = [at for at in findings.curves if at.objective == "cost"]
    drawn = _against_n(points, method_styles(methods), findings)
    (axes,) = drawn.figure.axes
    curves = {line.get_label(): line.get_xdata() for line in axes.lines}
    bars = [line.get_xdata()[::3] for line in axes.lines if line.get_marker() == "_"]
    assert "can reach lower than any placement" in drawn.note
    assert np.array_equal(bars, [curves[name] for name in (*methods, "optimum")])
    assert curves["optimum"].tolist() == axes.get_xticks().tolist() == [1, 2, 3]
    assert np.diff(np.sort(bars, axis=0), axis=0).min() > 0.02
    assert np.abs(np.array(bars) - [1, 2, 3]).max() < 0.1


def test_a_figure_in_a_column_keeps_its_pairs_and_names_its_case(run):
    assert [stacks("abcd"), stacks("abcdef")] == [["ab", "cd"], ["abc", "def"]]
    run(n=2, objectives="cost")
    drawn = next(each for each in study_figures(found()) if each.name == "figure2-placements")
    (figure,) = drawn.in_a_column()
    assert re.fullmatch(r"(?s)links.*N = 2", figure.get_suptitle())


def test_the_parts_of_a_gap_add_up_as_shown():
    parts = {"gap": 1.3666, "of_sites": 0.5844, "of_assignment": 0.7822}
    split = Split(objective="cost", lam=None, method="a", runs=1, rescued=0, proven=True, **parts)
    assert split.sentence.endswith("136.7%, its sites lose 58.4 points and its assignment 78.3.")


def test_a_clean_sweep_is_said_to_be_one(run):
    run(objectives="cost", fronts=[])
    findings = found()
    gaps = {name: np.arange(12) + 20 * place for place, name in enumerate(["fg", *"abcde"])}
    standing = replace(findings.standings[0], tests=standing_of(**gaps).tests)
    (verdict,) = verdicts(replace(findings, standings=[standing]))
    assert "p < 0.05), fg is significantly better than all 5 others." in verdict
