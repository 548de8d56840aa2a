"""What only a whole process shows: imports, streams, the terminal and Ctrl-C."""

import json
import os
import select
import signal
import sys
import time
from contextlib import suppress
from importlib.metadata import version

import psutil
import pytest
from leftovers import have_ended

import edgeplace

HARD = "grid:14x14 --weights random:3-9"
PATIENCE = 300  # seconds, so that a test that hangs ends; compiling fits in it
HAS_LAUNCHER = os.name == "nt" and sys.prefix != sys.base_prefix  # which starts the real Python


def test_version(run):
    assert run("--version").out == f"edgeplace {version('edgeplace')}\n"


def test_help_loads_no_heavy_library(launch):
    out, imports = launch("--help", env={"PYTHONPROFILEIMPORTTIME": "1"}).communicate()
    loaded = {line.split("|")[-1].strip() for line in imports.decode().splitlines()}
    assert b"solve" in out
    assert "typer" in loaded
    assert not loaded & {"numpy", "numba", "scipy", "matplotlib", "networkx", "highspy", "jinja2"}


def test_a_folder_with_modules_named_like_ours(launch, folder):
    for name in ("heuristics", "validation", "milp", "problem", "networks", "report"):
        (folder / f"{name}.py").write_text("raise SystemExit('the wrong module')\n")
    process = launch("gaps line.csv -n 2 --objective cost --json")
    rows = json.loads(process.communicate()[0])["rows"]
    assert process.returncode == 0
    assert [row["optimum"] for row in rows] == [4] * 9


def test_what_a_library_prints_stays_out_of_the_json(run, monkeypatch):
    solve = edgeplace.solve

    def noisy(*arguments, **keywords):
        print("from Python")
        os.write(1, b"from C\n")
        return solve(*arguments, **keywords)

    monkeypatch.setitem(vars(edgeplace), "solve", noisy)
    outcome = run("solve line.csv -n 2 --json")
    assert outcome.document["total_cost"] == 4
    assert "from C" in outcome.err


def test_a_closed_pipe_is_quiet_and_the_files_are_written(launch, folder):
    process = launch("solve line.csv -n 2 --method fg -o plan.csv")
    process.stdout.close()
    assert process.stderr.read().decode().splitlines() == ["Wrote plan.csv"]
    assert process.wait() == 0


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
def test_a_full_disk_under_standard_output(launch):
    with open("/dev/full", "wb") as full:
        process = launch("solve line.csv -n 2 --method fg", stdout=full)
    assert process.communicate()[1].startswith(b"Error: Cannot write to standard output")
    assert process.returncode == 2


def test_a_console_that_is_not_utf_8(launch, folder):
    (folder / "towns.csv").write_text("from,to\nŁódź,東京\n", encoding="utf-8")
    process = launch("solve towns.csv -n 2 --method fg", env={"PYTHONIOENCODING": "ascii"})
    out = process.communicate()[0].decode("ascii")
    assert process.returncode == 0
    assert "lambda = 0.5" in out
    assert r"\u6771\u4eac" in out


def test_a_name_with_brackets_is_no_pattern(launch, folder):
    (folder / "plan1.csv").write_text("old")
    assert launch("solve line.csv -n 2 --method fg -o plan[1].csv").wait() == 0
    assert (folder / "plan1.csv").read_text() == "old"
    assert (folder / "plan[1].csv").exists()


def test_ctrl_c_before_any_answer(run, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("edgeplace.networks.reading.read", interrupt)
    outcome = run("solve line.csv -n 2 --json")
    assert (outcome.status, outcome.out) == (130, "")


@pytest.fixture
def interrupt(launch, run):
    """Run on a terminal, and press Ctrl-C once the progress bar has shown a gap for a while."""
    pty = pytest.importorskip("pty")

    def interrupt(command):
        run(command, "--time-limit", 0.3)  # compiles, if that is still to do
        ours, theirs = pty.openpty()
        process = launch(
            command,
            "--json",
            "--output=best.json",
            stderr=theirs,
            env={"TERM": "xterm"},
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        os.close(theirs)
        shown = b""
        while shown.count(b"points " if command.startswith("front") else b", gap ") < 4:
            assert select.select([ours], [], [], PATIENCE)[0]
            assert process.poll() is None, shown
            shown += os.read(ours, 65536)
        os.killpg(process.pid, signal.SIGINT)  # as a terminal does: to the children too
        out = process.communicate(timeout=PATIENCE)[0]
        shown += os.read(ours, 65536)
        os.close(ours)
        assert process.returncode == 130
        assert b"Traceback" not in shown
        with open("best.json", "rb") as written:
            assert written.read() == out
        return json.loads(out)

    return interrupt


def assert_checks_out(run, folder, placement):
    (folder / "placement.json").write_text(json.dumps(placement))
    checked = run(f"check {HARD} placement.json --json").document
    assert (checked["status"], checked["n"]) == ("feasible", 20)
    assert all(checked[key] == placement[key] for key in ("total_cost", "max_load"))


@pytest.mark.parametrize("engine", ["auto", "highs", "pyomo", "pulp"])
class TestCtrlC:
    def test_a_solve_gives_its_best_so_far(self, interrupt, run, folder, engine):
        result = interrupt(f"solve {HARD} -n 20 --engine {engine}")
        assert result["status"] == "feasible"
        assert 0 <= result["bound"] < result["objective"]
        assert_checks_out(run, folder, result)

    def test_a_front_gives_its_points_so_far(self, interrupt, run, folder, engine):
        front = interrupt(f"front {HARD} -n 20 --engine {engine}")
        assert not front["complete"]
        assert front["reason"].startswith("The run was interrupted")
        assert_checks_out(run, folder, front["points"][0])


@pytest.mark.parametrize(
    "command",
    [f"solve {HARD} -n 20 --engine highs", "study study.toml -o out --workers 1"],
    ids=["HiGHS", "a Dask worker"],
)
def test_a_child_ends_when_the_command_is_killed(launch, folder, command):
    if "--workers" in command:
        pytest.importorskip("distributed")
    (folder / "study.toml").write_text('networks = "grid:14x14"\ndemands = "random:3-9"\nn = 20')
    process = launch(command)
    ours = psutil.Process(process.pid)

    def at_work(child):
        with suppress(psutil.NoSuchProcess):
            is_the_command = HAS_LAUNCHER and child.ppid() == process.pid
            return child.cpu_times().user > 1 and not is_the_command

    while not (children := list(filter(at_work, ours.children(recursive=True)))):
        assert process.poll() is None
        time.sleep(0.05)
    process.kill()
    assert have_ended(child.pid for child in children)
