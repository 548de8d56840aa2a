"""A failure of our own exits with 3, never with 1, which means infeasible."""

import os
from importlib.metadata import version

import pytest

import edgeplace
from edgeplace.problem.errors import SolverError


@pytest.fixture
def fail_with(run, monkeypatch):
    def fail_with(error):
        def broken_solve(*_, **__):
            raise error

        monkeypatch.setitem(vars(edgeplace), "solve", broken_solve)
        return run("solve line.csv -n 2 --json")

    return fail_with


@pytest.mark.parametrize(
    "error",
    [KeyError("k"), EOFError(), BrokenPipeError(), SystemExit(1), SolverError("HiGHS stopped.")],
    ids=repr,
)
def test_it_says_what_to_report(fail_with, folder, monkeypatch, error):
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    outcome = fail_with(error)
    (details,) = folder.glob("edgeplace-*.txt")
    assert (outcome.status, outcome.out) == (3, "")
    cause, advice = outcome.err.splitlines()
    assert type(error).__name__ in cause
    assert f"report it with the file {details}" in advice
    for part in ("edgeplace solve line.csv -n 2", f"numba {version('numba')}", "in broken_solve"):
        assert part in details.read_text()


def test_with_no_room_for_a_file_the_details_are_printed(fail_with, folder, monkeypatch):
    with monkeypatch.context() as briefly:  # pytest needs temporary files too
        briefly.setattr("tempfile.tempdir", str(folder / "absent"))
        outcome = fail_with(KeyError("k"))
    assert outcome.status == 3
    assert "in broken_solve" in outcome.err


def test_a_library_that_fails_to_load(launch, folder):
    (folder / "typer.py").write_text("raise ImportError('half installed')")
    process = launch("--version", env={"TMPDIR": str(folder)})
    assert b"ImportError: half installed" in process.communicate()[1]
    assert process.returncode == 3


def test_help_for_a_reader_that_has_left_is_no_failure(launch):
    reader, writer = os.pipe()
    os.close(reader)
    process = launch("--help", stdout=writer)
    os.close(writer)
    assert (process.communicate()[1], process.returncode) == (b"", 0)
