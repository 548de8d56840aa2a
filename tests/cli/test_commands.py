"""Each command's answer, on networks that can be checked by hand."""

import csv
import re

import highspy
import pytest

SCHEMES = ["snnp", "snlb", "fg", "fglb", "rg", "rglb", "ls", "lslb"]


def test_solve_prints_what_was_read_and_the_optimum(run):
    outcome = run("solve line.csv -n 2 --objective cost")
    assert outcome.status == 0
    assert re.match(r"Read line .*6 nodes, 5 links", outcome.out)
    assert "optimal (proven)" in outcome.out
    rows = [line.split() for line in outcome.out.splitlines()]
    assert ["total", "cost", "4"] in rows
    assert rows[-2:] == [["b", "3", "3"], ["e", "3", "3"]]


@pytest.mark.parametrize("engine", ["auto", "highs", "pyomo", "pulp"])
@pytest.mark.parametrize(("objective", "optimum"), [("cost", 4), ("load", 3), ("weighted", 1 / 15)])
def test_each_engine_proves_each_objective(run, engine, objective, optimum):
    result = run(f"solve line.csv -n 2 --objective {objective} --engine {engine} --json").document
    assert (result["status"], result["objective"]) == ("optimal", pytest.approx(optimum))


def test_solve_as_json(run):
    document = run("solve line.csv -n 2 --lambda 0.25 --json").document
    expected = {
        "format_version": 1,
        "status": "optimal",
        "objective": pytest.approx(0.25 * (4 / 6) / 5),
        "gap": 0,
        "total_cost": 4,
        "max_load": 3,
        "load_variance": 0,
        "sites": ["b", "e"],
        "assignment": dict(zip("abcdef", "bbbeee", strict=True)),
        "loads": {"b": 3, "e": 3},
        "violations": [],
        "reason": None,
    }
    assert {key: document[key] for key in expected} == expected


@pytest.mark.parametrize(("limit", "n"), [("--capacity 2", 3), ("--max-distance 1", 2)])
def test_auto_finds_the_fewest_servers(run, limit, n):
    assert len(run(f"solve line.csv -n auto {limit} --json").document["sites"]) == n


def test_a_capacity_can_name_a_field(run, folder):
    rooms = "".join(f"{node},{6 if node == 'a' else 1}\n" for node in "abcdef")
    (folder / "rooms.csv").write_text(f"id,room\n{rooms}")
    outcome = run("solve line.csv --nodes rooms.csv --capacity room -n 1 --json")
    assert outcome.document["sites"] == ["a"]


def test_a_benchmark_file_brings_its_n_and_objective(run, folder):
    (folder / "pmed.txt").write_text("4 3 2\n1 2 5\n2 3 9\n3 4 2\n")
    assert run("solve pmed.txt --json").document["objective"] == 7
    assert {row["n"] for row in run("gaps pmed.txt --method fg --json").document["rows"]} == {2}


def test_a_start_is_a_file_or_random(run, folder):
    (folder / "start.txt").write_text("a\nb\nc\n")
    assert "3 sites, but N is 2" in run("solve line.csv -n 2 --method ls --start start.txt").err
    for start in ("start.txt", "random"):
        outcome = run("solve line.csv -n 3 --method search --iterations 3 --json --start", start)
        assert outcome.document["total_cost"] == 3


def test_an_infeasible_request_is_an_answer_that_says_what_would_do(run, folder):
    outcome = run("solve line.csv -n 2 --capacity 2 -o plan.json -o plan.csv")
    assert outcome.status == 1
    assert re.search(r"infeasible.*capacity\s+3.*3\s+servers", outcome.out, re.DOTALL)
    assert "plan.csv is not written" in outcome.err
    assert {path.name for path in folder.iterdir()} == {"line.csv", "plan.json"}
    assert run("front line.csv -n 2 --capacity 2").status == 1


def test_check_gives_the_gap_or_the_broken_limits(run, folder):
    (folder / "ends.txt").write_text("a\nf\n")
    document = run("check line.csv ends.txt --objective cost --gap --json").document
    assert (document["objective"], document["optimum"]) == (6, 4)
    broken = run("check line.csv ends.txt --max-distance 1")
    assert broken.status == 1
    assert "'c' is 2 from its site 'a'" in broken.out


def test_gaps_takes_ranges_commas_and_repeats(run):
    options = "-n 1,3-4 -n 2 --method fg,rg --method snlb --objective cost,load"
    rows = run(f"gaps line.csv {options} --json").document["rows"]
    assert len(rows) == 4 * 3 * 2
    optima = {(row["objective"], row["n"]): row["optimum"] for row in rows}
    assert [optima["cost", n] for n in (1, 2, 3, 4)] == [9, 4, 3, 2]
    assert [optima["load", n] for n in (1, 2, 3, 4)] == [6, 3, 2, 2]


def test_gaps_on_a_real_network_fits_80_columns(run):
    outcome = run("gaps zoo:Geant2012 -n 2-3 --search-time 0.05")
    lines = outcome.out.splitlines()
    assert outcome.status == 0
    assert max(map(len, lines)) <= 80
    header = ["N", "optimum", "proven", *SCHEMES, "search"]
    assert [line.split() for line in lines].count(header) == 3


def test_gaps_fails_only_when_no_row_has_a_value(run):
    assert run("gaps line.csv -n 2,3 --capacity 2 --method exact").status == 0
    assert run("gaps line.csv -n 1,2 --capacity 2 --method exact").status == 1


def test_gaps_tells_files_with_one_stem_apart(run, folder):
    (folder / "line.txt").write_text("from to\na b\n")
    rows = run("gaps line.csv line.txt -n 1 --method fg --objective cost --json").document["rows"]
    assert [(row["network"], row["value"]) for row in rows] == [("line.csv", 9), ("line.txt", 1)]


def test_front_and_sweep(run, folder):
    # Serving c from the far pair evens the loads, at a cost of 8 more.
    (folder / "points.csv").write_text("id,x,y\na,0,0\nb,1,0\nc,2,0\nd,11,0\n")
    outcome = run("front points.csv -n 2 --json -o front.csv")
    points = [(point["max_load"], point["total_cost"]) for point in outcome.document["points"]]
    assert (outcome.document["complete"], points) == (True, [(2, 10), (3, 2)])
    rows = list(csv.DictReader((folder / "front.csv").read_text().splitlines()))
    assert [(row["total_cost"], row["proven"]) for row in rows] == [("10", "true"), ("2", "true")]
    assert float(rows[0]["lambda_high"]) == pytest.approx(1 / (1 + 8 / 44))
    assert "a complete front of 2 points" in run("front points.csv -n 2").out
    run("front points.csv -n 2 --sweep 3 -o sweep.csv")
    rows = list(csv.DictReader((folder / "sweep.csv").read_text().splitlines()))
    assert [row["lambda"] + row["max_load"] for row in rows] == ["02", "0.52", "13"]


def test_an_exported_model_solves_to_the_optimum(run):
    outcome = run("export line.csv -n 2 --objective cost -o m.mps,m.lp --json")
    assert outcome.document["files"] == ["m.mps", "m.lp"]
    for name in ("m.mps", "m.lp"):
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(name)
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(4)


def test_warnings_go_to_standard_error(run, folder):
    (folder / "titled.csv").write_text("Our links\nfrom,to\na,b\n")
    outcome = run("solve titled.csv -n 1 --json")
    assert outcome.document["total_cost"] == 1
    assert "Warning: titled.csv: skipped 1 row" in outcome.err


def test_options_that_settle_how_a_file_is_read(run, folder):
    (folder / "odd.csv").write_bytes("from;to;length\nŁódź;b;1,500\n".encode("cp1250"))
    options = "--encoding cp1250 --separator semicolon --decimal comma --objective cost"
    outcome = run(f"solve odd.csv -n 1 {options} --json -o plan.csv")
    assert outcome.document["total_cost"] == 1.5
    assert run(f"check odd.csv plan.csv {options} --json").document["total_cost"] == 1.5
    one_way = run("solve line.csv --directed -n 1 --json").document
    assert (one_way["sites"], one_way["total_cost"]) == (["f"], 15)


def test_users_and_sites_of_melbourne(run, shared, folder):
    users, sites = (
        shared / "data" / "eua" / name
        for name in ("users-melbcbd-generated.csv", "site-optus-melbCBD.csv")
    )
    plan = run("solve -n 10 --objective cost --json -o map.png", users, "--sites", sites).document
    assert (plan["status"], len(plan["assignment"]), len(plan["sites"])) == ("optimal", 816, 10)
    assert (folder / "map.png").read_bytes().startswith(b"\x89PNG")
    options = "-n auto --max-distance 0.2 --objective cost --json -o least.csv"
    least = run(f"solve {options}", users, "--sites", sites).document
    assert (least["status"], least["reason"]) == ("optimal", None)
    assert run("check --max-distance 0.2 --sites", sites, users, "least.csv").status == 0
    fewer = run("solve --max-distance 0.2 -n", least["n"] - 1, users, "--sites", sites)
    assert "infeasible" in fewer.out


def test_a_heuristic_from_a_file_with_a_comma_in_its_name(run, folder):
    (folder / "my,own.py").write_text("def first(instance, n):\n    return instance.sites[:n]\n")
    outcome = run("gaps line.csv -n 2 --objective cost --method my,own.py:first --json")
    assert [(row["value"], row["gap"]) for row in outcome.document["rows"]] == [(10, 1.5)]
