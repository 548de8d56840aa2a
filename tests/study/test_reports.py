import csv
import json
import math
import re
import subprocess
from operator import itemgetter
from pathlib import Path

import pytest

from edgeplace.cli import main
from edgeplace.report.study.figures import study_figures
from edgeplace.validation.study.results.summaries import margin
from edgeplace.validation.study.results.times import power


def table(name):
    with open(f"out/{name}.csv", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def article_text(program):
    """Compile the study's article, which must hold all its parts, and return its words."""
    pdflatex = program("pdflatex", "texlive-latex-recommended")
    how = {"cwd": "out", "capture_output": True, "encoding": "utf-8", "errors": "replace"}
    done = subprocess.run([pdflatex, "-interaction=nonstopmode", "study-article.tex"], **how)
    assert done.returncode == 0, done.stdout
    assert not re.search("Overfull|too large", done.stdout)
    command = [program("pdftotext", "poppler-utils"), "-raw", "study-article.pdf", "-"]
    return " ".join(subprocess.run(command, **how).stdout.replace("-\n", "").split())


def test_summaries_match_values_worked_by_hand(run):
    """On the row of five, the first N nodes cost 10, 6, 3, 1 against optima of 6, 3, 2, 1."""
    (overall, _) = run(n="1-4", methods="mine.py:first", objectives="cost").summary
    assert overall.mean_gap == pytest.approx((4 / 6 + 1 + 0.5 + 0) / 4)
    assert (overall.worst_gap, overall.share_optimal, overall.mean_gap_margin) == (1, 0.25, None)
    drawn = {}
    for point in table("tables/curves"):
        drawn.setdefault((point["objective"], point["curve"]), []).append(float(point["value"]))
    assert drawn == {
        ("cost", "first"): [2, 1.2, 0.6, 0.2],
        ("cost", "optimum"): [1.2, 0.6, 0.4, 0.2],
        ("load", "first"): [5, 4, 3, 2],
        ("load", "mean load"): [5, 2.5, 5 / 3, 1.25],
    }


@pytest.mark.parametrize(
    ("objectives", "lambdas", "for_cost", "for_load"),
    [
        (["cost", "weighted"], [0.75, 0.25], ("cost", ""), ("weighted", "0.25")),
        (["load", "weighted"], [0.25, 0.75], ("weighted", "0.75"), ("load", "")),
        (["weighted-variance", "weighted", "cost"], [0.25], ("cost", ""), ("weighted", "0.25")),
    ],
)
def test_a_curve_takes_the_runs_that_care_most(run, objectives, lambdas, for_cost, for_load):
    def mine(instance, n, lam):
        return ["a", "b"] if lam > 0.5 else ["b", "d"]

    run(n=2, objectives=objectives, lambdas=lambdas, options={"methods": mine})
    drawn = {row["objective"]: row for row in table("tables/curves") if row["curve"] == "mine"}
    fields = itemgetter("run_objective", "run_lambda", "value")
    assert fields(drawn["cost"]) == (*for_cost, "1.2")
    assert fields(drawn["load"]) == (*for_load, "3")


def test_the_interval_is_students_over_the_draws(run):
    assert margin([1, 2, 3]) == pytest.approx(4.303 / math.sqrt(3), rel=1e-3)
    done = run(methods="mine.py:first", objectives="cost", demands="random:1-9", draws=2)
    a, b = (sum(row.gap for row in done.rows if row.draw == draw) / 2 for draw in (0, 1))
    assert a != b
    assert done.summary[1].mean_gap_margin == pytest.approx(12.706 * abs(a - b) / 2, rel=1e-3)


def test_seeds_and_lambdas_reach_a_function(run):
    def mine(instance, n, lam, seed):
        return ["abc"[seed] if lam else "e"]

    done = run(n=1, objectives="weighted", lambdas=[0, 1], seeds="1-2", options={"methods": mine})
    rows = [(row.lam, row.seed, row.total_cost) for row in done.rows if row.method == "mine"]
    assert rows == [(0, 1, 10), (0, 2, 10), (1, 1, 7), (1, 2, 6)]


def test_times_add_up_over_n(run):
    run(n="1-3", timing_runs=2, growth_networks=["lattice:2x2", "lattice:3x3"], growth_n=[1, 2])
    times = table("tables/times")
    assert [row["runs"] for row in times] == ["2"] * 3
    assert float(times[2]["total_seconds"]) == pytest.approx(
        sum(float(r["seconds"]) for r in times)
    )
    assert [row["nodes"] for row in table("tables/growth-times")] == ["4", "4", "9", "9"]
    assert power([(10, 0.3), (20, 2.4), (40, None)]) == pytest.approx(3)


def test_ranks_count_ties_for_all(run):
    """With one server, every scheme carries the whole demand."""
    run(n=1, methods=["snlb", "fglb", "rglb", "lslb"])
    loads = [row for row in table("tables/ranks") if row["objective"] == "load"]
    assert [(row["best"], row["alone_best"], row["worst"]) for row in loads] == [
        ("1", "0", "1")
    ] * 4


def test_one_command_writes_every_report_despite_failures(write_spec, home, capfd, program):
    (home / "broken.py").write_text("def place(instance, n):\n    print('noise')\n    1 / 0")
    network = {"network": "links.csv", "name": "<b>x</b> $_{&", "capacity": 3}
    spec = write_spec(networks=[network], methods=["fg", "search", "exact"], timing_runs=1)
    assert main(["study", spec, "-o", "out", "--method", "broken.py:place", "--json"]) == 0
    document = json.loads(capfd.readouterr().out)
    figures = ["convergence", "distance-against-deviation", "distance-and-deviation"]
    figures += ["figure2-placements", "figure3-mean-cost", "figure4-max-load"]
    figures += ["figure5-weighted-0.5", "figure6-times", "profiles"]
    assert sorted(file.stem for file in Path("out/figures").glob("*.pdf")) == figures
    assert all(Path("out", name).stat().st_size for name in document["files"])
    rows = {
        (row["n"], row["method"]): row for row in table("results") if row["objective"] == "cost"
    }
    assert "infeasible" in rows["1", "search"]["reason"]
    assert "ZeroDivisionError" in rows["2", "place"]["reason"]
    assert (rows["2", "search"]["value"], rows["2", "search"]["gap"]) == ("3", "0")
    assert [each["share_optimal"] for each in document["summary"][:4]] == [0, 1, 1, 0]
    assert "<b>x</b>" not in Path("out/study.html").read_text(encoding="utf-8")
    printed = article_text(program)
    assert "Next is fg (forward greedy) with 33.3%, which is 33.3 points more." in printed
    assert (printed.count("The optimum is proven."), printed.count("Figure ")) == (3, len(figures))


def test_the_figures_tell_heuristics_apart_and_name_their_objective(run, home, monkeypatch):
    figures = {}

    def keep(findings):
        figures.update((each.name, each.figure) for each in study_figures(findings))
        return ()

    monkeypatch.setattr("edgeplace.report.study.writing.study_figures", keep)
    (home / "given.csv").write_text("method,site\nwest,a\nwest,b\neast,d\neast,e\n")
    run(n=2, objectives=["cost", "weighted"], placements="given.csv")
    looks = {
        (line.get_label(), line.get_color(), line.get_marker())
        for figure in figures.values()
        for axes in figure.axes
        for line in axes.lines
        if line.get_label() in ("west", "east")
    }
    assert [len(set(each)) for each in zip(*looks, strict=True)] == [2, 2, 2]
    assert len(looks) == 2
    assert "as run for weighted, λ = 0.5" in figures["figure4-max-load"].axes[0].get_title()
    assert "as run for" not in figures["figure3-mean-cost"].axes[0].get_title()
    titles = [axes.get_title() for axes in figures["figure2-placements"].axes]
    assert titles[0].startswith("optimum of weighted")
    assert all("weighted, λ = 0.5: " in title for title in titles)


def test_a_study_with_no_feasible_case_says_so(run):
    done = run(networks=[{"network": "links.csv", "capacity": 2}])
    assert done.summary == ()
    assert "infeasible: 2 cases" in repr(done)


def test_the_latex_tables_fit_a_page(run, home, typeset, program):
    network = {"network": "links.csv", "name": "the regional network of the northern coast " * 2}
    keys = {"methods": ["snlb", "fglb", "rglb", "lslb"], "lambdas": [0.1, 0.25, 0.5, 0.75, 0.9]}
    done = run(networks=[network], demands="random:3-9", draws=3, time_limit=1e-9, **keys)
    tables = [home / "out" / name for name in done.files if re.match("tables.*tex$", name)]
    assert {"overview", "ranks", "unproven"} <= {path.stem for path in tables}
    narrow = [path for path in tables if path.parent.name == "column"]
    assert typeset(*sorted(set(tables) - set(narrow))).count("fglb") >= len(narrow)
    assert typeset(*narrow, options="twocolumn").count("fglb") >= len(narrow)
    printed = article_text(program)
    assert printed.count("Table ") == len(narrow)
    assert "above the best known value" in printed
    assert typeset(home / "out/tables/ranks.tex").count("coast") == 2 * 6  # no row comes twice


def test_one_warning_names_what_the_latex_tables_need(run):
    network = {"network": "links.csv", "name": "Αθήνα"}
    with pytest.warns(UserWarning, match="tables needs lualatex") as caught:
        run(networks=[network], methods=["snlb", "fglb", "rglb", "lslb"], time_limit=1e-9)
    assert len(caught) == 1
