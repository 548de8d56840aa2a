"""On one thread, a run that ends in a proof picks the same of many ties, whatever the clock."""

import itertools

import pytest

import edgeplace as ep
from edgeplace.problem.runtime import clock
from edgeplace.solving.exact import Solver

OPTIONS = {"threads": 1, "time_limit": 10**6}


@pytest.fixture
def twice(monkeypatch):
    """Run with the true clock, and then with one that runs fast and jumps."""

    def twice(run):
        first, now, readings = run(), clock.now, itertools.count()
        started = now()
        monkeypatch.setattr(
            clock, "now", lambda: started + 50 * (now() - started) + 3 * (next(readings) // 50)
        )
        return first, run()

    return twice


@pytest.fixture
def optima(monkeypatch):
    """The exact method's results as they are made, since tables hold no placements."""
    made, result = [], Solver.result

    def noted(*arguments, **options):
        found = result(*arguments, **options)
        made.append((found.status, dict(found.assignment)))
        return found

    monkeypatch.setattr(Solver, "result", noted)
    return made


@pytest.mark.parametrize("objective", ["cost", "load", "weighted"])
@pytest.mark.parametrize("weights", ["uniform:6", "random:3-9"])
def test_a_solve_repeats(twice, objective, weights):
    first, second = twice(
        lambda: ep.solve(ep.read("grid:6x6", weights=weights), 7, objective, **OPTIONS)
    )
    assert first.status == second.status == "optimal"
    assert first.assignment == second.assignment


def test_a_front_repeats(twice):
    fronts = twice(lambda: ep.front(ep.read("grid:6x6", weights="random:3-9"), 5, **OPTIONS))
    first, second = ([dict(point.assignment) for point in front.points] for front in fronts)
    assert all(front.complete for front in fronts)
    assert first == second


def assert_halves_agree(optima):
    assert {status for status, _ in optima} == {"optimal"}
    assert optima[: len(optima) // 2] == optima[len(optima) // 2 :]


def test_the_optima_of_a_gap_table_repeat(twice, optima):
    twice(lambda: ep.gaps(ep.read("grid:6x6", weights="uniform:6"), [4, 7], "fg", **OPTIONS))
    assert_halves_agree(optima)


def test_the_optima_of_a_study_repeat(twice, optima, tmp_path, no_figures):
    spec, folders = tmp_path / "study.toml", iter("ab")
    spec.write_text(
        'networks = ["grid:5x5"]\ndemands = ["uniform:6"]\nn = "4-5"\nmethods = ["fg"]\n'
        'objectives = ["weighted"]\nlambdas = [0.5]\ntime_limit = 1000000\n'
    )
    twice(lambda: ep.study(spec, tmp_path / next(folders)))
    assert_halves_agree(optima)
