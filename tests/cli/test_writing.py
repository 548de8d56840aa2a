"""What happens to the files that a command writes, and to its answer when one cannot be."""

import json
import os
import pkgutil
import signal
import stat

import pytest
from systems import posix_only

import edgeplace

SOLVE = "solve line.csv -n 2 --objective cost --method ls-converged"


def refusing(function, name):
    """As Windows treats a file that another program holds open."""

    def refuse(*arguments, **options):
        if any(str(each).endswith(name) for each in arguments):
            raise PermissionError(13, "Access is denied")
        return function(*arguments, **options)

    return refuse


@pytest.fixture
def no_solving(monkeypatch):
    for name in ("solve", "check"):
        monkeypatch.setitem(vars(edgeplace), name, lambda *_, **__: pytest.fail("it solved"))


@posix_only("modes")
@pytest.mark.parametrize("mode", [0o600, 0o664])
@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx", "plan.svg", "model.lp"])
def test_a_file_that_is_written_over_keeps_its_mode(run, folder, name, mode):
    (folder / name).touch()
    (folder / name).chmod(mode)
    os.utime(name, (0, 0))
    assert run("export line.csv -n 2" if name == "model.lp" else SOLVE, "-o", name).status == 0
    after = os.stat(name)
    assert stat.S_IMODE(after.st_mode) == mode
    assert after.st_size > 0 < after.st_mtime


@pytest.mark.skipif(not hasattr(os, "geteuid") or os.geteuid(), reason="only root gives files away")
def test_a_file_that_is_written_over_keeps_its_owner(run, folder):
    (folder / "plan.csv").touch()
    os.chown("plan.csv", 1234, 5678)
    assert run(SOLVE, "-o", "plan.csv").status == 0
    assert (os.stat("plan.csv").st_uid, os.stat("plan.csv").st_gid) == (1234, 5678)


def test_a_new_file_has_the_usual_mode(run):
    run(SOLVE, "-o", "plan.csv")
    assert os.stat("plan.csv").st_mode == os.stat("line.csv").st_mode


def test_a_file_held_open_is_refused_before_solving(run, folder, monkeypatch, no_solving):
    (folder / "plan.csv").write_text("old")
    monkeypatch.setattr("os.open", refusing(os.open, "plan.csv"))
    outcome = run(SOLVE, "-o", "plan.csv")
    assert outcome.status == 2
    assert "hold it open. Close it" in outcome.err


def test_a_file_opened_during_the_solve_loses_no_answer(run, folder, monkeypatch):
    (folder / "plan.csv").write_text("old")
    monkeypatch.setattr("os.replace", refusing(os.replace, "plan.csv"))
    outcome = run(SOLVE, "-o", "plan.csv,plan.json")
    (spare,) = folder.glob("plan-*.csv")
    assert outcome.status == 2
    assert spare.name in outcome.err
    assert spare.read_text().startswith("node,site\na,b\n")
    assert (folder / "plan.csv").read_text() == "old"
    assert json.loads((folder / "plan.json").read_text())["total_cost"] == 4


@pytest.mark.skipif(os.name != "nt", reason="only Windows protects an open file")
def test_a_file_that_is_really_open_is_kept_beside_the_new_one(run, folder):
    with open("plan.csv", "w"):
        outcome = run(SOLVE, "-o", "plan.csv")
    (spare,) = folder.glob("plan-*.csv")
    assert (outcome.status, (folder / "plan.csv").read_text()) == (2, "")
    assert spare.name in outcome.err


def test_a_file_that_a_virus_scanner_holds_for_a_moment_is_replaced(run, folder, monkeypatch):
    tries = iter([refusing(os.replace, "plan.csv"), os.replace])
    monkeypatch.setattr("os.replace", lambda *paths: next(tries)(*paths))
    assert run(SOLVE, "-o", "plan.csv").status == 0
    assert (folder / "plan.csv").read_text().startswith("node,site\na,b\n")


@pytest.mark.parametrize("command", [SOLVE, "check line.csv sites.txt --gap"])
def test_geojson_without_coordinates_is_refused_before_solving(run, folder, no_solving, command):
    (folder / "sites.txt").write_text("b\ne\n")
    outcome = run(command, "-o", "plan.geojson")
    assert (outcome.status, outcome.out) == (2, "")
    assert "no coordinates" in outcome.err


def test_geojson_with_the_coordinates_of_a_node_table(run, folder):
    rows = (f"{node},60,{x}\n" for x, node in enumerate("abcdef"))
    (folder / "towns.csv").write_text("id,latitude,longitude\n" + "".join(rows))
    assert run(SOLVE, "--nodes", "towns.csv", "-o", "plan.geojson").err.endswith("plan.geojson\n")
    *_, last_server = json.loads((folder / "plan.geojson").read_text())["features"]
    assert last_server["geometry"]["coordinates"] == [4, 60]


@pytest.fixture
def press_ctrl_c(monkeypatch):
    """Press Ctrl-C as the first call of a function starts."""

    def press_ctrl_c(name, times=1):
        function, presses = pkgutil.resolve_name(name), iter(range(times))

        def interrupted(*arguments, **options):
            for _ in presses:
                signal.raise_signal(signal.SIGINT)
            return function(*arguments, **options)

        monkeypatch.setattr(name, interrupted)

    return press_ctrl_c


@pytest.mark.parametrize(
    ("command", "files", "moment"),
    [
        (SOLVE, "a.csv,b.json", "edgeplace.cli.streams.emit"),
        (SOLVE, "a.svg,b.csv", "os.replace"),
        ("check line.csv sites.txt", "a.csv,b.json", "os.replace"),
        ("gaps line.csv -n 2 --method fg", "a.tex,b.csv", "os.replace"),
        ("front line.csv -n 2", "a.html,b.csv", "edgeplace.validation.front.attempt_or_reason"),
        ("export line.csv -n 2", "a.lp,b.mps", "os.replace"),
    ],
)
def test_one_ctrl_c_after_the_work_loses_no_file(run, folder, press_ctrl_c, command, files, moment):
    (folder / "sites.txt").write_text("b\ne\n")
    press_ctrl_c(moment)
    outcome = run(command, "-o", files)
    assert outcome.status == 130
    assert "Read line" in outcome.out
    assert all((folder / name).stat().st_size for name in files.split(","))
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_second_ctrl_c_stops_the_writing(run, folder, press_ctrl_c):
    press_ctrl_c("os.replace", times=2)
    outcome = run(SOLVE, "-o", "a.csv,b.json")
    assert outcome.status == 130
    assert "Ctrl-C again" in outcome.err
    assert [path.name for path in folder.iterdir()] == ["line.csv"]


def test_one_ctrl_c_loses_no_report_of_a_study(run, folder, press_ctrl_c, no_figures):
    (folder / "study.toml").write_text('networks = "line.csv"\nn = 2\nmethods = "fg"')
    press_ctrl_c("edgeplace.report.study.writing.write_table")
    outcome = run("study study.toml -o out --json")
    assert outcome.status == 130
    assert "study.html" in outcome.document["files"]
    assert all((folder / "out" / name).exists() for name in outcome.document["files"])
