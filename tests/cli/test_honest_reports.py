"""What plans, `verify`, `worst` and printed answers say, against figures worked out by hand."""

import gzip
import io
import json
import math
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import edgeplace as ep
from edgeplace.problem.display import lambda_range, number, number_down
from edgeplace.report.plan.what_if import what_if_table
from edgeplace.report.terminal import render
from edgeplace.validation import verifier


def on_a_line(places, demands, names="abcdef"):
    distances = np.abs(np.subtract.outer(places, places))
    return ep.Instance.from_matrix(distances, demands, nodes=list(names[: len(places)]))


def test_a_failure_that_lowers_the_cost_says_so_beside_the_load():
    """Even loads send one client over 50 away, and after a failure the loads need not be even."""
    network = on_a_line([0, 1, 2, 3, 4, 60], 1)
    found = ep.plan(network, 3, "load", what_if=True, fixed="a,d,f")
    (plan,), text = found.results, str(what_if_table(found, found.what_if))
    for row, cost in zip(found.what_if, (7, 10, 60), strict=True):
        assert row.fails.total_cost == cost
        assert row.failure_rise == pytest.approx(cost / plan.total_cost - 1)
        assert f"({cost / plan.total_cost - 1:+.1%})" in text
    assert found.what_if[0].failure_rise < -0.8
    assert "largest load 2 to 5" in text


def test_a_plan_leads_with_the_mean_that_it_minimises():
    """With a and c open, one user in ten goes 4. If c fails three go 10, and if it is refused 6."""
    network = on_a_line([0, 4, 10], [6, 1, 3])
    found = ep.plan(network, [1, 2], what_if=True)
    assert (found.rows[1].mean_cost, found.rows[1].mean_distance) == pytest.approx((0.4, 4 / 3))
    assert found.rows[1].mean_cost_gain == pytest.approx(3)
    _, fails, _, refused = what_if_table(found, found.what_if)[1][-1]
    assert fails == "mean distance 0.4 to 3.4 (+750.0%), worst 10, largest load 7 to 10"
    assert refused == "mean distance rises 350.00%, from 0.4 to 1.8; opens b"
    assert "mean distance per unit of demand" in repr(found)
    ep.save(found, "p.xlsx")
    book = openpyxl.load_workbook("p.xlsx")
    header, _, row, *_ = book["Summary"].values
    assert header[1:3] == ("mean distance per unit of demand", "mean distance per client")
    assert row[1:3] == pytest.approx((0.4, 4 / 3))
    header, _, row, _ = book["Servers"].values
    assert row[header.index("mean distance per unit of demand")] == pytest.approx(4 / 7)
    assert "per unit of demand 0.4" in " ".join(render(found.results[1]).split())


@pytest.mark.parametrize(("given", "status"), [("", 0), (0, 0), (1, 1), (2, 1)])
def test_verify_compares_any_distance_price_that_is_given(run, given, status):
    request = "line.csv --opening-cost 3"
    run(f"solve {request} -n 2 --objective expense --distance-price 0 --certificate p.gz")
    assert (
        run(f"verify p.gz {request}", *["--distance-price", given] * (given != "")).status == status
    )
    network = ep.read("line.csv", opening_cost=3).with_limits(
        distance_price=None if given == "" else given
    )
    assert (ep.verify("p.gz", network).status == "rejected") == bool(status)


def test_verify_lists_what_the_proof_rests_on(run, capfd):
    limits = "--fixed a,b --exclude c --capacity 5 --max-distance 4"
    limits += " --opening-cost 2 --budget 7.5 --radius 1"
    run(f"solve line.csv -n 2 --lambda 0.99999999 {limits} --certificate p.gz")
    lines = [
        "fixed sites: a, b",
        "candidate sites: only 5 of the 6 nodes",
        "capacity: 5",
        "max distance: 4",
        "radius: 1",
        "budget: 7.5",
        "opening cost: 2",
    ]
    alone, compared = run("verify p.gz").out, run(f"verify p.gz line.csv {limits}").out
    assert verifier.main(["p.gz"]) == 0
    for text in (alone, capfd.readouterr().out):
        assert all(each in text for each in [*lines, "lambda = 0.99999999", "No network was"])
    assert "Compared with the network line" in compared
    assert run("verify p.gz --json").document["limits"] == lines


def test_verify_lists_a_fronts_points_and_rounds_its_bound_down():
    network = on_a_line([0, 1, 2, 9], 1)
    ep.front(network, 2, certificate="p.gz")
    found = ep.verify("p.gz")
    assert [(at.max_load, at.total_cost) for at in found.points] == [(2, 8), (3, 2)]
    assert [line.split() for line in found.lines[-4:-2]] == [["2", "8"], ["3", "2"]]
    ep.solve(on_a_line([0, 0.9999999], 1), 1, "cost", certificate="p.gz")
    assert ep.verify("p.gz").lines[1] == "objective 1, lower bound 0.999999"


def test_a_bound_is_never_shown_higher_and_a_lambda_never_as_one():
    rng = np.random.default_rng(0)
    for bound in (rng.uniform(-1, 1, 2000) * 10.0 ** rng.integers(-9, 18, 2000)).tolist():
        assert bound - 1e-5 * abs(bound) <= float(number_down(bound)) <= bound
    assert [number_down(at) for at in (0.3, 12, 9999.9999, None)] == [
        "0.3",
        "12",
        "9999.99",
        number(None),
    ]
    assert lambda_range((0.12345, 0.999996)) == "0.1235 to 0.999996"
    assert lambda_range((1.0, 1.0)) == "1"


def test_a_vast_empty_knapsack_takes_no_table():
    assert verifier.Knapsack([], 10**12, 5).best() == -math.inf
    assert verifier.Knapsack([], 10**12, 10**12).best() == 0
    network = ep.Instance.from_matrix([[math.inf, 1, 1]], [1e12], capacity=1e12)
    ep.solve(network, 1, "cost", certificate="p.gz")
    lines = [json.loads(line) for line in gzip.decompress(Path("p.gz").read_bytes()).splitlines()]
    lines[1]["load_unit"] = 1
    step = {"step": 1, "after": 0, "side": 0, "cap": None, "cutoff": None, "least_load": True}
    step |= {"duals": [0], "rows": {}, "capacity_cuts": [], "subset_row_cuts": []}
    lines[3:] = [step, {"end": True}]
    Path("p.gz").write_bytes(gzip.compress("".join(f"{json.dumps(at)}\n" for at in lines).encode()))
    assert ep.verify("p.gz").status == "unknown"


@pytest.mark.parametrize("answers", [0, 3])
def test_worst_names_a_heuristic_that_hangs(run, answers):
    Path("h.py").write_text(
        "import time\ncalls = []\ndef stuck(instance, n):\n    calls.append(n)\n"
        f"    time.sleep(600 * (len(calls) > {answers}))\n    return instance.sites[:n]\n"
    )
    run("worst line.csv -n 2 --method fg --objective cost --iterations 2")  # compiles
    outcome = run(
        "worst line.csv -n 2 --method h.py:stuck --objective cost --time-limit 1.5 --json"
    )
    assert outcome.document["failure"]["reason"] == "stuck gave no answer in the time limit."
    assert outcome.status == (0 if answers else 1)


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_every_answer_prints_in_a_legacy_encoding(monkeypatch, encoding):
    network = on_a_line([0, 1, 2, 9], 1, ["Łódź", "東京", "c", "d"])
    front, plan = ep.front(network, 2, 3, certificate="p.gz"), ep.plan(network, 2, what_if=True)
    table = ep.gaps(network, 2, {"method": "fg", "name": "貪欲"})
    worst = ep.worst(network, 2, "fg", iterations=1)
    answers = [front, plan, table, worst, plan.results, front.points[0], table.rows[0]]
    file = io.TextIOWrapper(io.BytesIO(), encoding)
    print(front, worst, file=file)  # our own words suit any file
    monkeypatch.setattr("sys.stdout", file)
    print(
        *answers, ep.solve(network, 4), ep.verify("p.gz"), ep.Instance.from_matrix([[0]], name="東")
    )
    file.flush()
    assert b"epsilon = " in file.buffer.getvalue()
    assert rb"\u6771\u4eac" in file.buffer.getvalue()
    assert "東京" in ep.solve(network, 4)._repr_html_()
