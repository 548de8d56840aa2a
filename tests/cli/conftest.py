import json
import os
import subprocess
import sys
from dataclasses import dataclass

import pytest

from edgeplace.cli import main


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def document(self):
        return json.loads(self.out, parse_constant=pytest.fail)


def words(command, more):
    return [*command.split(), *map(str, more)]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """An empty working folder but for line.csv, the path a-b-c-d-e-f.

    With two servers its one optimum is b and e: a total cost of 4, and a load of 3 on each.
    """
    monkeypatch.chdir(tmp_path)
    for name in ("FORCE_COLOR", "TTY_COMPATIBLE", "COLUMNS"):
        monkeypatch.delenv(name, raising=False)
    (tmp_path / "line.csv").write_text("from,to\na,b\nb,c\nc,d\nd,e\ne,f\n")
    return tmp_path


@pytest.fixture
def run(capfd):
    """Run a command in this process, which saves loading the solvers each time."""

    def run(command, *more):
        status = main(words(command, more))
        return Outcome(status, *capfd.readouterr())

    return run


@pytest.fixture
def launch():
    """Start a command in a process of its own."""
    started = []

    def launch(command, *more, env=None, **streams):
        process = subprocess.Popen(
            [sys.executable, "-m", "edgeplace", *words(command, more)],
            env=os.environ | (env or {}),
            **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams,
        )
        started.append(process)
        return process

    yield launch
    for process in started:
        with process:
            process.kill()
