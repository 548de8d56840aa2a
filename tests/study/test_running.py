"""However a study is run or interrupted, its proven values and scheme results are the same."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from pathlib import Path

import psutil
import pytest
from systems import sends_ctrl_c

from edgeplace import InputError

KEYS = {
    "networks": ["lattice:3x4", "links.csv"],
    "demands": "random:3-9",
    "draws": 2,
    "n": "1-4",
    "methods": ["snlb", "rg", "lslb", "stalling.py:place"],
}
STALLING = """
import os, time
from mine import first

def place(instance, n):
    if n == 3 and os.path.exists({trap!r}):
        with open({trap!r}, "w") as file:
            file.write(str(os.getpid()))
        os.rename({trap!r}, {trap!r} + ".sprung")
        time.sleep(600)
    return first(instance, n)
"""


@pytest.fixture
def plain(run, home):
    """A plain run's values. In the next run, the first case with N = 3 stalls."""
    (home / "stalling.py").write_text(STALLING.format(trap=str(home / "trap")))
    done = run("plain", **KEYS)
    assert done.optima_proven == 48
    assert not done.failures
    (home / "trap").touch()
    return values(done)


@pytest.fixture
def start():
    """Start Python with these arguments, and end it after the test."""
    with ExitStack() as stack:

        def start(*arguments, **options):
            process = stack.enter_context(subprocess.Popen([sys.executable, *arguments], **options))
            stack.callback(process.kill)
            return process

        yield start


def values(done):
    return [(row.method, row.proven, row.value, round(row.optimum, 12)) for row in done.rows]


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def content(name):
    return Path(name).read_text() if Path(name).exists() else ""


@pytest.mark.parametrize("ending", ["kill", pytest.param("Ctrl-C", marks=sends_ctrl_c)])
def test_a_study_killed_half_way_resumes(run, plain, start, ending):
    process = start("-m", "edgeplace", "study", "spec.toml", "-o", "out")
    wait_for(lambda: content("trap.sprung"))
    process.kill() if ending == "kill" else process.send_signal(signal.SIGINT)
    assert process.wait(30) == 130 or ending == "kill"
    resumed = run(**KEYS)
    assert resumed.cases_run == 16 - 2
    assert values(resumed) == plain


def test_a_scheduler_needs_no_edgeplace_and_outlives_a_killed_worker(run, home, plain, start):
    pytest.importorskip("distributed")
    (home / "elsewhere").mkdir()
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def dask(*arguments, **options):
        return start("-m", "dask", *arguments, *loopback, cwd=home / "elsewhere", **options)

    (home / "bare").mkdir()
    (home / "bare/edgeplace.py").write_text("raise ModuleNotFoundError('edgeplace')")
    bare = os.environ | {"PYTHONPATH": str(home / "bare")}
    dask("scheduler", "--port", "0", "--scheduler-file", "scheduler.json", env=bare)
    wait_for(lambda: content("elsewhere/scheduler.json").rstrip().endswith("}"))
    address = json.loads(content("elsewhere/scheduler.json"))["address"]
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(run, options={"scheduler": address}, **KEYS)
        wait_for(Path("out/store/format.json").exists)
        for name in ("links.csv", "stalling.py", "mine.py"):  # the workers have no such files
            Path(name).unlink()
        workers = [dask("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)]
        stalled = int(wait_for(lambda: content("trap.sprung")))
        above = {each.pid for each in psutil.Process(stalled).parents()}  # with Windows's launchers
        (victim,) = (worker for worker in workers if worker.pid in above)
        victim.kill()
        assert values(running.result()) == plain


def test_local_workers_listen_on_loopback_only_and_end_with_the_study(run, plain):
    pytest.importorskip("distributed")
    Path("trap").unlink()
    me, hosts, workers = psutil.Process(), set(), set()

    def look(_):
        for process in (me, *me.children(recursive=True)):
            with suppress(psutil.Error):
                if found := {c.laddr.ip for c in process.net_connections() if c.status == "LISTEN"}:
                    hosts.update(found)
                    workers.update({process} - {me})

    assert values(run(options={"workers": 2, "progress": look}, **KEYS)) == plain
    assert (len(workers), hosts) == (2, {"127.0.0.1"})
    assert not any(worker.is_running() for worker in workers)


def test_only_workers_need_dask(run, monkeypatch):
    for name in ("dask", "distributed"):
        monkeypatch.setitem(sys.modules, name, None)
    monkeypatch.delitem(sys.modules, "edgeplace.validation.study.running.cluster", raising=False)
    assert run().optima_proven == 6
    with pytest.raises(InputError, match=r"dask\[distributed\]"):
        run("other", options={"workers": 2})
