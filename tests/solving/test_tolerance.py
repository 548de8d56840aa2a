"""A tolerance: how it is written, that it holds, and what a run says of it."""

import json
import re
from fractions import Fraction

import numpy as np
import pytest
from tiny import line

import edgeplace as ep
from benchmarks.crosscheck.cases import random_case
from benchmarks.crosscheck.oracles import enumerated_front, objective_value
from edgeplace.cli import main
from edgeplace.problem.display import percent_up
from edgeplace.solving.tolerance import read_tolerance


@pytest.fixture(scope="module")
def hard():
    """Real demands, on which no proof is quick."""
    rng = np.random.default_rng(0)
    return ep.Instance.from_points(rng.random((150, 2)), rng.uniform(1, 9, 150))


@pytest.mark.parametrize("given", [0.007, "0.007", "7e-3", "0.7%", " .7 % ", Fraction(7, 1000)])
def test_the_spellings_agree(given):
    assert read_tolerance(given) == 0.007


@pytest.mark.parametrize(
    "given",
    [-0.1, "-1%", 1, "100%", 250, 10**400, np.nan, "nan%", np.inf, True, False, None, "", "%", "x"],
    ids=lambda given: str(given)[:9],
)
def test_a_bad_tolerance_is_shown_both_spellings(given):
    for call in (ep.solve, ep.gaps, ep.front, lambda each, _, **keys: ep.check(each, "0", **keys)):
        with pytest.raises(ep.InputError, match=r"0\.001.*0\.1%"):
            call(line([1, 1]), 1, tolerance=given)


@pytest.mark.parametrize("command", ["solve", "gaps", "front"])
def test_five_is_refused_with_five_percent_offered(command, capsys):
    assert main([command, "lattice:3x3", "-n", "2", "--tolerance", "5"]) == 2
    assert "Did you mean 5%?" in capsys.readouterr().err


def test_a_guarantee_is_rounded_up():
    shown = [percent_up(each) for each in (0.0, 0.001, 0.0010001, 0.028611, 3e-9, 12.341)]
    assert shown == ["0%", "0.1%", "0.101%", "2.87%", "0.0000003%", "1240%"]
    for reached in 10 ** np.random.default_rng(0).uniform(-12, -0.01, 500):
        assert reached <= read_tolerance(percent_up(reached)) <= 1.01 * reached


def test_a_solve_is_within_its_tolerance_of_the_enumerated_optimum():
    for seed in range(40):
        instance, n = random_case(seed).instance, random_case(seed).n
        for name in (
            ("cost", "load", "weighted") if (truth := enumerated_front(instance, n)) else ()
        ):
            optimum = min(objective_value(instance, n, name, 0.5, *point) for point in truth)
            result = ep.solve(instance, n, name, tolerance="20%")
            assert 0.8 * result.objective <= optimum * (1 + 1e-8) + 1e-11, seed
            if result.status == "optimal":
                assert result.objective == pytest.approx(optimum, rel=1e-8, abs=1e-11), seed
            else:
                assert "tolerance of 20% is met" in result.reason, seed


def test_a_met_tolerance_is_not_called_optimal(hard):
    result = ep.solve(hard, 15, tolerance="20%")
    assert result.status == "feasible"
    assert 0 < result.gap <= 0.2
    assert result.reason.startswith("The tolerance of 20% is met")
    checked = ep.check(hard, result, gap=True, tolerance=0.2)
    assert checked.status == "feasible"
    assert "tolerance of 20% is met" in checked.reason
    for row in ep.gaps(hard, 15, ["fg", "exact"], "weighted", tolerance=0.2):
        assert not row.proven
        assert 0.8 * row.optimum <= row.bound < row.optimum
        assert row.gap < row.gap_max


def test_a_run_out_of_time_says_what_it_reached(hard):
    result = ep.solve(hard, 15, tolerance=1e-8, time_limit=0.5)
    assert result.reason.startswith("The time ran out before the tolerance of 1e-06% was met.")
    if result.gap < 0.999:
        reached = re.search(r"reached a tolerance of (\S+%)", result.reason)[1]
        assert result.gap <= read_tolerance(reached) <= 1.01 * result.gap


def test_the_command_takes_a_percentage(capsys):
    command = "solve lattice:12x12 --weights random:3-9 -n 17 --tolerance 30% --json"
    assert main(command.split()) == 0
    document = json.loads(capsys.readouterr().out)
    assert document["status"] == "feasible"
    assert "tolerance of 30% is met" in document["reason"]
