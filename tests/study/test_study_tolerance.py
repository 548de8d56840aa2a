import csv
import json
from pathlib import Path

import pytest

from edgeplace import InputError
from edgeplace.cli import main

HARD = {"networks": "lattice:12x12", "demands": "random:3-9", "draws": 1, "n": 17}


def edit_case(home, edit):
    (file,) = (home / "out/store/cases").iterdir()
    document = json.loads(file.read_text())
    edit(document)
    file.write_text(json.dumps(document))


def front_row(home):
    (row,) = csv.DictReader((home / "out/tables/fronts.csv").read_text().splitlines())
    return row


def test_a_study_stops_at_its_tolerance_and_then_has_nothing_to_do(run, home):
    done = run(**HARD, objectives="weighted", tolerance="30%")
    assert (done.optima_solved, done.optima_proven) == (1, 0)
    assert 0 < float(front_row(home)["epsilon"]) <= done.tolerance_reached <= 0.3
    assert "reached a tolerance of" in done.headline
    met = {"tolerance": done.tolerance_reached, "time_limit": 600}
    assert run(**HARD, objectives="weighted", options=met).cases_run == 0


@pytest.mark.parametrize(
    ("earlier", "now", "retried"),
    [
        (0.6, {"tolerance": 0.5}, False),  # tighter, but met
        (0.6, {"tolerance": "49%"}, True),
        (0.6, {}, True),
        (0.1, {"tolerance": 0.1}, False),  # it ran out of time, and would again
        (0.1, {"tolerance": 0.2}, False),
        (0.1, {"tolerance": 0.05}, True),
        (0.1, {"tolerance": 0.1, "time_limit": 6}, True),
        (None, {"tolerance": 0.5, "time_limit": 6}, False),
        (None, {"tolerance": 0.1}, False),
    ],
)
def test_what_is_retried(run, home, earlier, now, retried):
    """One server at c has a load of 5 and a cost of 6. The bounds leave a gap and an ε of 50%."""

    def leave_open(case):
        optimum, front = case["optima"]["cost"], case["fronts"]["whole"]
        optimum.update(status="feasible", bound=3.0)
        front["document"].update(complete=False, status="feasible", epsilon=0.5)
        for entry in (optimum, front):
            entry.update(retry_above=5.0, tolerance=earlier)
            if earlier is None:
                del entry["tolerance"]

    run(n=1, time_limit=5)
    edit_case(home, leave_open)
    again = run(**{"n": 1, "time_limit": 5} | now)
    assert (again.cases_run, again.optima_solved) == (retried, retried)
    assert (float(front_row(home)["epsilon"]) < 0.5) == retried


@pytest.mark.parametrize(("bound", "epsilon"), [(4.0, 0.5), (0.0, None), (None, None)])
def test_a_front_stored_without_epsilon_gets_it_from_its_bounds(run, home, bound, epsilon):
    def as_of_old(case):
        document = case["fronts"]["whole"]["document"]
        del document["epsilon"]
        steps = [] if bound is None else [{"min_load": 4, "max_load": 5, "total_cost": bound}]
        document.update(complete=False, status="feasible", bounds=steps)

    run(n=1)
    edit_case(home, as_of_old)
    done = run(n=1)
    assert (done.cases_run, done.tolerance_reached) == (0, pytest.approx(epsilon))


def test_a_bad_tolerance_is_refused_before_any_work(run, write_spec, home, capsys):
    with pytest.raises(InputError, match=r"spec\.toml.*0\.001.*0\.1%.*5%"):
        run(tolerance=5)
    with pytest.raises(InputError, match=r"0\.001.*0\.1%"):
        run(tolerance=True)
    assert main(["study", write_spec(), "-o", "out", "--tolerance", "-1"]) == 2
    Path("spec.toml").write_text("tolerance = 0.1%")
    assert main(["study", "spec.toml", "-o", "out"]) == 2
    assert 'in quotes as "0.1%"' in capsys.readouterr().err
    assert not (home / "out").exists()
