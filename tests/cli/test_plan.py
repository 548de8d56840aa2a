"""`plan`, its workbook, and the options that name sites. The line a-b-c-d-e-f is worked by hand."""

import csv

import openpyxl
import pytest

SHEET = """name,x,y,users,built,free
=1+1,0,0,5,no,yes
b,1,0,1,yes,yes
c,9,0,2,no,no
d,10,0,3,no,yes
"""


@pytest.fixture
def sheet(folder):
    (folder / "sites.csv").write_text(SHEET)


def cells(path):
    book = openpyxl.load_workbook(path)
    assert all(cell.data_type != "f" for sheet in book for row in sheet.rows for cell in row)
    return {sheet.title: list(sheet.values) for sheet in book}


def test_a_row_for_each_number(run):
    found = run("plan line.csv -n 1-2,6 --json").document
    rows = [(row["n"], row["total_cost"], row["worst_distance"]) for row in found["rows"]]
    assert rows == [(1, 9, 3), (2, 4, 1), (6, 0, 0)]


def test_the_terminal_says_what_is_proven_and_what_is_impossible(run):
    outcome = run("plan line.csv -n 1-2 --capacity 3 --what-if")
    assert outcome.status == 0
    for words in (
        "proven best",
        "impossible",
        "With 1 server: ",
        "essential",
        "the others leave",
    ):
        assert words in outcome.out
    assert outcome.out.count("if it fails") == 1
    assert max(map(len, outcome.out.splitlines())) <= 80


def test_solve_points_to_plan_for_a_range(run):
    assert "plan" in run("solve line.csv -n 2-4").err


@pytest.mark.parametrize(
    ("options", "sites"),
    [
        ("", ["=1+1", "d"]),
        ("--fixed b", ["b", "d"]),
        ("--fixed built", ["b", "d"]),
        ("--fixed b,c", ["b", "c"]),
        ("--exclude d", ["=1+1", "c"]),
        ("--candidates free --exclude d", ["=1+1", "b"]),
        ("--candidates b,c", ["b", "c"]),
    ],
)
def test_sites_by_id_or_column(run, sheet, options, sites):
    options += "".join(f" --ignore {name}" for name in ("built", "free") if name not in options)
    assert run(f"solve sites.csv -n 2 --objective cost --json {options}").document["sites"] == sites
    found = run(f"plan sites.csv -n 2 --json {options}").document
    assert found["results"][0]["sites"] == sites


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--fixed b,zz", "zz"),
        ("--exclude zz", "zz"),
        ("--candidates b,zz", "zz"),
        ("--fixed built --exclude b", "'b' is both fixed and excluded"),
    ],
)
def test_refusals_name_the_site(run, sheet, options, words):
    outcome = run(f"plan sites.csv -n 2 {options}")
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err


def test_a_word_that_is_a_column_and_a_site_is_refused(run, folder):
    (folder / "sites.csv").write_text(SHEET.replace("\nd,", "\nfree,"))
    assert "both a column and a site" in run("solve sites.csv -n 2 --fixed free").err
    assert run("solve sites.csv -n 1 --json --ignore built,free --fixed free,").document[
        "sites"
    ] == ["free"]


def test_a_column_of_a_matrix(run, folder):
    (folder / "matrix.csv").write_text("id,a,b,c,old\na,0,1,5,0\nb,1,0,4,0\nc,5,4,0,1\n")
    assert run("solve matrix.csv -n 1 --json --fixed old").document["sites"] == ["c"]


def test_a_study_takes_the_same_options(run, folder, no_figures):
    study = 'networks = ["line.csv"]\nn = [2]\nobjectives = ["cost"]\nmethods = ["ls"]\n'
    (folder / "study.toml").write_text(study + 'fixed = ["a"]\nexclude = ["d", "e"]\n')
    assert run("study study.toml -o out --workers 1").status == 0
    rows = csv.DictReader((folder / "out" / "results.csv").read_text().splitlines())
    assert [row["optimum"] for row in rows if row["method"] == "ls"] == ["6"]  # a and f


def test_the_workbook_of_a_plan(run, sheet):
    assert (
        run("plan sites.csv -n 1-2 --fixed built --ignore free --what-if -o plan.xlsx").status == 0
    )
    book = cells("plan.xlsx")
    assert list(book) == ["Summary", "Gains", "Servers", "Clients", "What if"]
    assert [row[:4] for row in book["Servers"][1:]] == [
        (1, "b", "existing", 11),
        (2, "b", "existing", 6),
        (2, "d", "new", 5),
    ]
    assert book["Clients"][1] == (1, "=1+1", 5, "b", 1)


def test_a_placements_workbook_starts_as_before_and_reads_back(run, sheet):
    run("solve sites.csv --ignore built,free -n 2 --objective cost -o plan.xlsx")
    book = cells("plan.xlsx")
    assert list(book) == ["edgeplace", "Summary", "Servers", "Clients"]
    assert book["edgeplace"][:3] == [("node", "site"), ("=1+1", "=1+1"), ("b", "=1+1")]
    checked = run("check sites.csv plan.xlsx --ignore built,free --objective cost --json")
    assert checked.document["total_cost"] == 3
