"""The tests between methods, against hand-worked cases, and what a study says of them."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest

import edgeplace as ep
from edgeplace.validation.study.plan import Goal
from edgeplace.validation.study.results.comparisons import holm, mean_ranks, pair_test

COST = Goal("cost", None)


def compared(a, b):
    return pair_test(COST, "a", "b", dict(enumerate(a)), dict(enumerate(b)))


@pytest.mark.parametrize(
    ("differences", "wins", "p_value"),
    [
        ([1, 2, 3, 4, 5, 6], (6, 0), 2 / 64),
        ([-1, 2, 3, 4, 5, 6], (5, 1), 4 / 64),  # a rank sum of at most 1: none, or {1}
        ([1, -2, 3, 4, 5, 6, 0, 1e-10], (5, 1), 6 / 64),  # none, {1} or {2}; two ties are dropped
        ([-1, 1, 3, 4, 5, 6], (5, 1), 6 / 64),  # ranks 1.5 and 1.5: none, or either of them
        ([-1, 1 + 1e-10, 3, 4, 5, 6], (5, 1), 6 / 64),
        ([1, 2, 3, 4, 5, 0, 0], (5, 0), None),
    ],
)
def test_signed_ranks(differences, wins, p_value):
    test = compared([10] * len(differences), [10 + each for each in differences])
    assert (test.cases, test.wins_a, test.wins_b) == (len(differences), *wins)
    assert test.p_value == (p_value and pytest.approx(p_value))


def test_a_failure_is_the_largest_loss_and_two_are_a_tie():
    """14 of the 64 sets of ranks from 1 to 6 add up to at most 6."""
    test = compared([0, 0, 0, 0, 0, math.inf, math.inf], [1, 2, 3, 4, 5, 0, math.inf])
    assert (test.cases, test.wins_a, test.wins_b, test.ahead) == (7, 5, 1, "a")
    assert test.p_value == pytest.approx(28 / 64)


def test_a_case_that_one_lacks_is_left_out():
    assert compared([1, 1, 1], [2, 2]).cases == 2


def test_holm():
    assert holm([0.04, None, 0.01, 0.03]) == [0.06, None, 0.03, 0.06]


def test_friedman():
    """Six cases that agree on three methods give a statistic of 12, on two degrees of freedom."""
    gaps = {
        name: dict.fromkeys(range(6), gap)
        for name, gap in zip("abc", (0, 1, math.inf), strict=True)
    }
    ranks = list(mean_ranks(COST, gaps))
    assert [each.mean_rank for each in ranks] == [1, 2, 3]
    assert ranks[0].p_friedman == pytest.approx(math.exp(-6))


def test_a_method_seldom_differs_from_itself():
    rng = np.random.default_rng(0)
    studies = rng.exponential(1, (600, 2, 20, 5)).mean(axis=3) * rng.uniform(0, 1, 20)
    assert 0.025 < np.mean([compared(*each).p_value < 0.05 for each in studies]) < 0.075


SEEDED = """
def pick(instance, n, seed, first=0):
    yield instance.sites[:n]
    yield instance.sites[first + seed :][:n]
"""


def table(name):
    with open(f"out/tables/{name}.csv", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def study_of(methods):
    Path("seeded.py").write_text(SEEDED)
    lines = 'networks = "links.csv"\nn = 1\nobjectives = "cost"\nseeds = "0-1"\ntiming_runs = 0\n'
    Path("own.toml").write_text(f"{lines}methods = {methods}")
    return ep.study("own.toml", "out")


def test_seeds_options_and_too_few_cases(run):
    """One server on a, b or c of five nodes in a row costs 10, 7 or 6."""
    named = '{ method = "seeded.py:pick", name = "from b", options = { first = 1 } }'
    done = study_of(f'["seeded.py:pick", {named}, "seeded.py:pick+assign"]')
    seeds = {row["method"]: row for row in table("seeds")}
    figures = [float(seeds["pick"][key]) for key in ("best", "mean", "std", "worst")]
    assert figures == pytest.approx([1 / 6, 5 / 12, 0.5 / math.sqrt(2), 4 / 6])
    assert float(seeds["from b"]["best"]) == 0
    assert table("tests")[0]["p_value"] == ""
    assert done.findings[0].startswith("cost: too few cases to compare pick with from b.")
    assert done.summary[-1].mean_gap_margin > 0
    last = {row["method"]: row["mean_gap"] for row in table("convergence")}
    assert {name: float(gap) for name, gap in last.items()} == pytest.approx(
        {"pick": 5 / 12, "from b": 1 / 12}
    )
    page = Path("out/study.html").read_text(encoding="utf-8")
    assert page.index("Your methods compared") < page.index('id="explorer"')
    assert study_of(f"[{named}]").cases_run == 0


@pytest.mark.parametrize("method", ["seeded.py:pick", "search", "lslb"])
def test_an_unknown_option_is_refused_before_any_work(run, method):
    with pytest.raises(ep.InputError, match="Unknown option 'frist'"):
        study_of(f'[{{ method = "{method}", options = {{ frist = 1 }} }}]')
    assert not Path("out").exists()


def test_a_table_gets_its_assignment_stored(run):
    Path("t.csv").write_text("method,site\nx,a\nx,b\n")
    keys = {"n": 2, "objectives": "load", "methods": "x+assign", "placements": "t.csv"}
    assert [(row.method, row.value) for row in run(**keys).rows] == [("x", 4), ("x+assign", 3)]
    assert run(**keys).cases_run == 0
