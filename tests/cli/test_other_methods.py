"""The literature's measures, and placements made elsewhere, on the path a-b-c-d-e-f."""

import csv

import openpyxl
import pytest

GAPS = "gaps line.csv -n 2 --objective cost --method fg --json --placements"


def test_the_measures_stand_beside_every_max_load(run, folder):
    (folder / "nodes.csv").write_text("id,demand\na,1\nb,1\nc,1\nd,1\ne,1\nf,7\n")
    network = "line.csv --nodes nodes.csv --cost-weights uniform:1 -n 2 --json"
    solved = run(f"solve {network} --objective cost").document
    front = run(f"front {network} --sweep 2 -o sweep.csv").document
    run(f"front {network} -o front.csv")
    (row,) = run(f"gaps {network} --objective cost --method exact").document["rows"]
    tables = [
        csv.DictReader((folder / n).read_text().splitlines()) for n in ("sweep.csv", "front.csv")
    ]
    for each in (
        solved,
        row,
        front["points"][-1],
        front["sweep"][-1],
        *(list(t)[-1] for t in tables),
    ):
        keys = ("total_cost", "max_load", "mean_distance", "load_std", "worst_distance")
        assert [float(each[key]) for key in keys] == pytest.approx([4, 9, 4 / 6, 3, 1])


def test_a_bad_placement_gives_its_reason_and_the_rest_goes_on(run, folder):
    listed = {"good": "be", "unknown": "bz", "few": "b", "twice": "bb", "heavy": "ab", "fg": "ad"}
    rows = [f"{method},{site}" for method, sites in listed.items() for site in sites]
    (folder / "mine.csv").write_text("\n".join(["method,site", *rows]))
    done = run(f"{GAPS} mine.csv --capacity 4")
    found = {row["method"]: row for row in done.document["rows"]}
    assert (done.status, found["good"]["gap"], found["mine.csv:fg"]["gap"]) == (0, 0, 0.25)
    assert "mine.csv, row 5, column 2: Unknown site 'z'" in found["unknown"]["reason"]
    assert "1 server, not 2" in found["few"]["reason"]
    assert "columns n, run and solution" in found["twice"]["reason"]
    assert "over its capacity" in found["heavy"]["reason"]


@pytest.mark.parametrize(
    "command", ["gaps line.csv -n 2 -o out.tex", "front line.csv -n 2", "study s.toml -o out"]
)
def test_a_table_of_positions_stops_before_any_work(run, folder, command):
    (folder / "s.toml").write_text('networks = "line.csv"\nn = 2')
    (folder / "mine.csv").write_text("method,run,site\nga,1,2\nga,1,5\nga,2,1\nga,2,4\n")
    done = run(f"{command} --placements mine.csv")
    assert (done.status, list(folder.glob("out*"))) == (2, [])
    assert "Write ids, not positions" in " ".join(done.err.split())


@pytest.mark.parametrize("name", ["mine.xlsx", "mine.txt"])
def test_gaps_takes_each_runs_best_and_front_scores_them_all(run, folder, name):
    rows = [["Results"], ["Algorithm", "Network", "N", "Run", "Solution", "Site"]]
    for run_number, solution, sites in ((1, 1, "ab"), (1, 2, "be"), (2, 1, "ad")):
        rows += [["ga", "data/line.csv", 2, run_number, solution, site] for site in sites]
    rows += [["ga", "line", 1, 1, 1, "c"], ["other", "ring", 2, 1, 1, "c"]]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("mine.xlsx")
    text = "".join(";".join(map(str, row)) + "\r\n" for row in rows)
    (folder / "mine.txt").write_bytes(text.encode("utf-16"))
    _, first, second, other = run(f"{GAPS} {name}").document["rows"]
    assert [(row["run"], row["value"]) for row in (first, second)] == [("1", 4), ("2", 5)]
    assert "Its networks are 'ring'" in other["reason"]
    scores = run(f"front line.csv -n 2 --json --placements {name}").document["scores"]
    assert [[at["excess_cost"] for at in s["points"]] for s in scores] == [[1.5, 0], [0.25], [None]]
    shown = run(f"front line.csv -n 2 --placements {name} -o front.html").out
    assert "ga #2 1 25.00% 33.33%" in " ".join(shown.split())
    assert "33.33%" in (folder / "front.html").read_text(encoding="utf-8")


def test_a_column_of_nodes_gives_the_assignment(run, folder):
    rows = [f"m,{node},{site}" for node, site in zip("abcdef", "bbeeee", strict=True)]
    (folder / "mine.csv").write_text("\n".join(["method,node,site", *rows]))
    row = run(f"{GAPS} mine.csv").document["rows"][-1]
    assert (row["total_cost"], row["max_load"]) == (5, 4)


def test_whole_numbers_may_be_written_as_floats(run, folder):
    (folder / "numbered.csv").write_text("from,to\n1,2\n2,3\n3,4\n")
    (folder / "mine.csv").write_text("method,n,site\nm,2.0,1.0\nm,2.0,2.0\n")
    row = run(f"{GAPS.replace('line', 'numbered')} mine.csv").document["rows"][-1]
    assert (row["value"], row["gap"]) == (3, 0.5)


def test_a_run_may_be_a_float_and_a_slip_in_a_name_stops(run, folder):
    (folder / "mine.csv").write_text("method,run,site\nga,1.0,b\nga,1,e\nga,2,b\n")
    done = run(f"{GAPS} mine.csv")
    assert [(row["run"], row["gap"]) for row in done.document["rows"][1:]] == [
        ("1", 0),
        ("2", None),
    ]
    (folder / "mine.csv").write_text("method,run,site\nga,1,b\nGA,1,e\n")
    assert "'ga' and 'GA' have nearly one name" in run(f"{GAPS} mine.csv").err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("site\nb\ne\n", "columns method and site"),
        ("method,site\nm,b\n,e\n", "row 3, column 1 (method): the method is missing"),
        ("method,n,site\nm,2.5,b\n", "Give a whole number"),
    ],
)
def test_a_table_that_cannot_be_read_is_bad_input(run, folder, text, message):
    (folder / "mine.csv").write_text(text)
    done = run(f"{GAPS} mine.csv")
    assert done.status == 2
    assert message in " ".join(done.err.split())


def test_a_front_can_be_drawn_without_the_schemes(run, folder):
    run("front line.csv -n 2 -o with.html")
    run("front line.csv -n 2 -o without.html --no-schemes")
    assert "rglb" in (folder / "with.html").read_text("utf-8")
    assert "rglb" not in (folder / "without.html").read_text("utf-8")
