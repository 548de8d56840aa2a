"""No command or call replaces an input or a user's file, and no failure loses an answer."""

import gzip
import json
import os
from pathlib import Path

import openpyxl
import pytest

import edgeplace as ep
from edgeplace.networks.placements import read_placement
from edgeplace.report.tables import workbook, write_table

SOLVE = "solve line.csv -n 2 --objective cost"
FRONT = "front line.csv -n 2"
MINE = "method,site\nmine,a\nmine,f\n"


@pytest.fixture
def study(run, no_figures):
    def study(lines='networks = "line.csv"', more=""):
        usual = 'n = 2\nmethods = "fg"\nobjectives = "cost"\ntiming_runs = 0\nfronts = []\n'
        Path("s.toml").write_text(usual + lines)
        return run(f"study s.toml -o . {more}")

    return study


@pytest.mark.parametrize(
    ("name", "text", "lines", "more"),
    [
        ("results.csv", MINE, 'networks = "line.csv"\nplacements = "results.csv"', ""),
        ("results.csv", MINE, 'networks = "line.csv"', "--placements ./results.csv"),
        ("results.csv", "from,to\na,b\nb,c\n", 'networks = "results.csv"', ""),
        (
            "tables/summary.csv",
            "id,demand\n" + "".join(f"{node},2\n" for node in "abcdef"),
            'networks = [{ network = "line.csv", nodes = "tables/summary.csv" }]',
            "",
        ),
    ],
)
def test_a_study_keeps_an_input_that_took_a_reports_place(study, name, text, lines, more):
    assert study().status == 0
    Path(name).write_text(text)
    outcome = study(lines, more)
    assert (outcome.status, Path(name).read_text()) == (2, text)
    assert "one of the inputs" in outcome.err


@pytest.mark.parametrize("name", ["results.csv", "study.html", "tables/tests.csv"])
def test_a_study_refuses_a_users_file_before_any_work(study, name):
    os.mkdir("tables")
    Path(name).write_text("mine")
    assert study().status == 2
    assert Path(name).read_text() == "mine"
    assert not Path("store").exists()


def test_a_study_keeps_a_users_file_that_it_meets_late_and_then_resumes(study):
    os.mkdir("tables")
    mine, other = Path("tables/gaps-cost-1-line.tex"), Path("tables/gaps-mine.tex")
    mine.write_text("mine")
    for _ in range(2):
        assert (study().status, mine.read_text()) == (2, "mine")
    mine.rename(other)
    assert study(more="--json").document["cases_run"] == 0
    assert other.read_text() == "mine"


def test_a_study_that_lost_its_record_of_reports_still_writes_them(study):
    study()
    os.remove("store/reports.json")
    assert [study().status, study().status] == [0, 0]


def test_a_study_names_an_outdated_report_that_is_held_open(study, monkeypatch):
    study()
    outdated = min(Path("tables").glob("gaps-cost-*"))
    unlink = os.unlink

    def refuse(path, **options):
        if Path(path).name == outdated.name:
            raise PermissionError(13, "Access is denied")
        unlink(path, **options)

    monkeypatch.setattr("os.unlink", refuse)
    outcome = study('networks = "lattice:2x2"')
    assert outcome.status == 2
    assert f"Cannot remove the outdated report {outdated}" in outcome.err


def test_save_and_export_refuse_what_was_read(folder):
    Path("mine.csv").write_text(MINE)
    os.link("line.csv", "line.lp")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    network = ep.read("line.csv")
    table = ep.gaps(network, 2, [], "cost", placements="mine.csv")
    front = ep.front(network, 2, placements="mine.csv")
    answers = [ep.solve(network, 2, exclude="a"), ep.plan(network, 2), table, front]
    for answer, name in [
        *((at, "line.csv") for at in answers),
        (table, "mine.csv"),
        (front, "mine.csv"),
    ]:
        with pytest.raises(ep.InputError, match="one of the inputs"):
            ep.save(answer, folder / name)
    with pytest.raises(ep.InputError, match="one of the inputs"):
        ep.export(network, 2, "line.lp")
    assert before == {path: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("command", [SOLVE, FRONT])
@pytest.mark.parametrize("content", [b"def mine(): ...\n", gzip.compress(b"a,b\n"), b"\x1f\x8b"])
def test_a_certificate_replaces_no_other_file(run, command, content):
    Path("keep.gz").write_bytes(content)
    outcome = run(command, "--certificate", "keep.gz")
    assert (outcome.status, outcome.out, Path("keep.gz").read_bytes()) == (2, "", content)


@pytest.mark.parametrize("command", [SOLVE, FRONT])
def test_a_certificate_is_replaced_only_by_a_finding(run, command):
    Path("p.gz").touch()
    assert "Wrote p.gz" in run(command, "--certificate", "p.gz").err
    first = Path("p.gz").read_bytes()
    tight = "grid:7x7 -n 12 --max-distance 1 --time-limit 1e-9"
    outcome = run(f"{command.split()[0]} {tight} --certificate p.gz --json")
    assert (outcome.status, outcome.document["status"]) == (1, "unknown")
    assert "left as it was" in outcome.err
    assert Path("p.gz").read_bytes() == first
    assert run(command, "--capacity", 2, "--certificate", "p.gz").status == 1
    assert ep.verify("p.gz").status == "infeasible"


@pytest.fixture
def full_disk(monkeypatch):
    def refuse(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("gzip.GzipFile.write", refuse)


@pytest.mark.parametrize("command", [SOLVE, FRONT])
def test_a_certificate_that_cannot_be_written_loses_no_answer(run, command, full_disk):
    outcome = run(command, "--certificate", "p.gz", "-o", "a.json", "--json")
    assert (outcome.status, outcome.document["status"]) == (2, "optimal")
    assert "Error: The certificate is not written" in outcome.err
    assert json.loads(Path("a.json").read_text()) == outcome.document
    assert not Path("p.gz").exists()


def test_nor_does_it_in_python(full_disk):
    with pytest.warns(UserWarning, match="No space left"):
        assert ep.solve(ep.read("line.csv"), 2, "cost", certificate="p.gz").objective == 4


@pytest.mark.parametrize(
    "text", ["x" * 32_768, "site, " * 20_000, "😀" * 20_000, "\r" * 6_000], ids=len
)
def test_a_long_text_goes_on_in_further_cells(text):
    write_table("t.xlsx", ["sites", "cost"], [[text, 1], ["short", 2]])
    header, long, short = openpyxl.load_workbook("t.xlsx").active.values
    assert "".join(long[:-1]).replace("_x000D_", "\r") == text
    assert all(len(each.encode("utf-16-le")) <= 2 * 32_767 for each in long[:-1])
    assert (header[1], header[-1], long[-1], short[-1]) == ("sites (continued)", "cost", 1, 2)


def test_a_placement_beyond_a_sheet_and_a_cell_reads_back(monkeypatch):
    monkeypatch.setattr(workbook, "_MOST_ROWS", 2)
    nodes = ["a", "b" * 40_000, "c", "d", "e"]
    network = ep.Instance.from_matrix(
        [[abs(j - k) for k in range(5)] for j in range(5)], nodes=nodes
    )
    result = ep.check(network, nodes[1::2])
    ep.save(result, "p.xlsx")
    book = openpyxl.load_workbook("p.xlsx")
    assert {"edgeplace 3", "Clients 3"} <= set(book.sheetnames)
    assert max(sheet.max_row for sheet in book) == 3
    assert ep.check(network, read_placement("p.xlsx", network)).assignment == result.assignment


FAILING = "def model(model, instance, n):\n    assert n not in {}, 'not this N'\n"


@pytest.mark.parametrize("bad", [1, 2])
def test_a_model_that_fails_at_one_n_costs_only_those_rows(run, bad):
    Path("m.py").write_text(FAILING.format([bad]))
    outcome = run("gaps line.csv -n 1-3 --method fg --model m.py:model -o g.csv,g.tex --json")
    rows = [row for row in outcome.document["rows"] if row["objective"] == "cost"]
    assert [row["optimum"] for row in rows] == [
        None if n == bad else at for n, at in ((1, 9), (2, 4), (3, 3))
    ]
    assert "not this N" in rows[bad - 1]["reason"]
    assert len(Path("g.csv").read_text().splitlines()) == 10


def test_a_model_that_fails_at_every_n_is_bad_input(run):
    Path("m.py").write_text(FAILING.format([1, 2]))
    outcome = run("gaps line.csv -n 1-2 --method fg --model m.py:model")
    assert (outcome.status, outcome.out) == (2, "")


def test_a_study_leaves_out_the_cases_on_which_its_model_fails(study):
    Path("m.py").write_text(FAILING.format([1]))
    lines = 'networks = [{ network = "line.csv", n = "1-3" }]\nmodel = "m.py:model"'
    document = study(lines, "--json").document
    assert document["cases"] == 2
    assert document["failures"][0].startswith("Left out: 1 case. The first is line, N = 1:")
