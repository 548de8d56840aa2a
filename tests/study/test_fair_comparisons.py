"""A study compares methods on the same, distinct cases, and says what is not proven."""

import csv
import math
import re
from pathlib import Path

import pytest

from edgeplace.report.study.figures import study_figures
from edgeplace.validation.study.plan import Goal
from edgeplace.validation.study.results.comparisons import mean_ranks, pair_test
from edgeplace.validation.study.results.findings import gather
from edgeplace.validation.study.spec import read_spec
from edgeplace.validation.study.store import Store


def table_of(**methods):
    """Write placements on the path p0 to p14. Each method gives its sites for N, or none."""
    Path("path.csv").write_text("from,to\n" + "".join(f"p{k},p{k + 1}\n" for k in range(14)))
    rows = (
        f"{name},{n},p{site}\n"
        for name, sites in methods.items()
        for n in range(1, 11)
        for site in sites(n)
    )
    Path("t.csv").write_text("method,n,site\n" + "".join(rows))
    return {"networks": "path.csv", "placements": "t.csv", "methods": [], "fronts": []}


def spread(n):
    return [int((k + 0.5) * 15 / n) for k in range(n)]


def latex(name):
    """Return a table as it is printed, without its comments."""
    lines = Path(f"out/tables/{name}.tex").read_text(encoding="utf-8").splitlines()
    return "\n".join(line for line in lines if not line.startswith("%"))


def test_values_are_compared_where_the_optimum_is_zero(run):
    """From N = 5 on, every node can be within one hop. The first N sites leave 14 - N beyond."""
    keys = table_of(even=lambda n: [min(at + 1, 14) for at in spread(n)], first=range)
    done = run(**keys, n="4-10", objectives="uncovered", radius=1)
    (test,) = done.tests
    assert (test.wins_a, test.wins_b, test.failures_a, test.failures_b) == (7, 0, 0, 0)
    assert test.p_value == pytest.approx(2 / 2**7)
    assert "even is significantly better than first" in done.findings[0]


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
def test_values_rank_between_gaps_and_failures_in_any_unit(unit):
    """The one loss, by the smaller value, has rank 4 of 6: 7 of 64 sets add up to at most 4."""
    a, b = [0, 0, 0, 2 * unit, 0, 0], [1, 2, 3, unit, 5 * unit, math.inf]
    a, b, goal = dict(enumerate(a)), dict(enumerate(b)), Goal("uncovered", None)
    assert pair_test(goal, "a", "b", a, b, {3, 4}).p_value == pytest.approx(14 / 64)
    ranks = mean_ranks(goal, {"a": {0: 0}, "b": {0: unit}, "c": {0: 2 * unit}}, {0})
    assert [each.mean_rank for each in ranks] == [1, 2, 3]


@pytest.mark.parametrize(
    ("keys", "cases"),
    [
        ({"objectives": "worst-distance"}, 1),
        ({"objectives": "cost", "cost_weights": "uniform:1"}, 1),
        ({"objectives": "cost", "demands": ["uniform:1", "uniform:6", "random:4-4"]}, 1),
        ({"objectives": "cost", "networks": ["path.csv"] * 2, "demands": "uniform:1"}, 1),
        (
            {
                "objectives": "worst-distance",
                "networks": [{"network": "path.csv", "capacity": 500}],
            },
            1,
        ),
        (
            {"objectives": "worst-distance", "networks": [{"network": "path.csv", "capacity": 34}]},
            7,
        ),
        ({"objectives": "cost"}, 7),
        ({"objectives": "load", "cost_weights": "uniform:1"}, 7),
    ],
)
def test_cases_that_pose_one_problem_count_once(run, keys, cases):
    usual = table_of(even=spread, first=range) | {"demands": "random:3-9", "draws": 7, "n": 3}
    done = run(**usual | keys)
    (test,) = done.tests
    assert test.cases == cases
    if cases == 1:
        assert (test.p_value, done.summary[-1].mean_gap_margin) == (None, None)
        assert "count as 1" in done.findings[1]


def test_failures_stand_beside_the_wins(run):
    keys = table_of(even=lambda n: spread(n) if n < 9 else [99, *range(n - 1)], first=range)
    done = run(**keys | {"methods": "fg"}, n="1-10", objectives="cost")
    test = done.tests[-1]
    assert (test.wins_a, test.wins_b, test.failures_a, test.failures_b) == (8, 2, 2, 0)
    assert (test.finished, test.finished_wins_a, test.finished_wins_b) == (8, 8, 0)
    assert (
        "2 failures of even and 0 of first. Of the 8 that both finish, even wins 8"
        in done.findings[2]
    )
    assert re.search(r"even & first & .*% & .*% & 8 & 2 & 2 & 0 & 8 & 0", latex("tests-cost"))
    assert "on the 8 cases where both have one" in done.findings[2]
    assert re.search(r"even & \S+ & 2 &", latex("mean-ranks-cost"))


def test_means_are_over_the_common_cases(run):
    """The first one and two sites cost 105 and 91, against 56 and 28. One method never applies."""
    keys = table_of(first=range, once=lambda n: [0] * (n == 1), never=lambda n: range(n * (n == 9)))
    done = run(**keys, n="1-2", objectives="cost")
    first, once, never = done.summary[:3]
    assert first.mean_gap == pytest.approx((49 / 56 + 63 / 28) / 2)
    assert first.common_mean_gap == once.common_mean_gap == pytest.approx(49 / 56)
    assert never.common_mean_gap is None
    for name in ("overview", "gaps-cost-1-path"):
        assert "1 of 2 cases" in latex(name)
        assert re.search(r"first & \S*87.5\S+ .*& 0 & 0\\%", latex(name))
        assert re.search(r"once & \S*87.5\S+ .*& 1 & 0\\%", latex(name))
    assert "87.5%" in repr(done)


def test_what_is_not_proven_is_best_known_and_hollow(run):
    keys = {"networks": "grid:5x5", "demands": "random:3-9", "draws": 1, "n": [3, 4], "fronts": []}
    methods = ["exact", "random", "random+assign"]
    done = run(**keys, methods=methods, seeds="0-1", objectives="weighted", tolerance=0.9)
    assert done.optima_proven == 0
    assert "best known" in latex("overview")
    assert "optimal" not in latex("overview")
    assert "exact" not in latex("load-std-1-grid-5x5-random-3-9")
    with open("out/tables/measures.csv", encoding="utf-8") as file:
        assert {row["proven"] for row in csv.DictReader(file) if row["method"] == "exact"} == {
            "false"
        }
    marks = 0
    for drawn in study_figures(gather(read_spec("spec.toml"), Store(Path("out")))):
        for axes in drawn.figure.axes:
            words = [
                drawn.note,
                axes.get_xlabel(),
                axes.get_ylabel(),
                *axes.get_legend_handles_labels()[1],
            ]
            assert not any("optimum" in each or "exact" in each for each in words), drawn.name
            for line in (at for at in axes.lines if at.get_label().startswith("best known")):
                marks += 1
                assert line.get_markerfacecolor() in ("white", "none")
    assert marks >= 5
