import functools
import json
import os
import signal
import subprocess
import sys
import textwrap
import threading

import networkx as nx
import psutil
import pytest
from leftovers import have_ended
from systems import posix_only, sends_ctrl_c

import edgeplace as ep


@pytest.fixture
def path():
    """Five nodes in a row: a server at "0" costs 10, at "1" 7, and at "2" 6."""
    return ep.Instance.from_graph(nx.path_graph(5))


@pytest.fixture
def write(tmp_path):
    def write(code, name="mine.py"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(textwrap.dedent(code), encoding="utf-8")
        return f"{tmp_path / name}:place"

    return write


def returning(expression):
    return f"import os, sys\ndef place(instance, n):\n    {expression}\n"


@pytest.mark.parametrize(
    "answer",
    ["['1']", "{1}", "(s for s in '1')", "instance.sites[1:2]", "dict.fromkeys(range(5), 1)"],
)
def test_sites_and_mappings_are_measured(path, write, answer):
    result = ep.solve(path, 1, "cost", method=write(returning(f"return {answer}")))
    assert (result.status, result.objective, result.method) == ("feasible", 7, "place")


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        (returning("1 / 0"), "ZeroDivisionError: division by zero (mine.py, line 3)"),
        (returning("sys.exit(3)"), "SystemExit: 3"),
        (returning("os._exit(7)"), "ended its process (status 7)"),
        pytest.param(returning("os.kill(os.getpid(), 9)"), "signal 9", marks=posix_only("signals")),
        (returning("sum(range(10**15))"), "no answer in the time limit"),
        (returning("input()"), "EOFError"),
        (returning("instance.weights[0] = 9"), "read-only"),
        (returning("instance.distances[0, 1] = 9"), "read-only"),
        (returning("pass"), "returned None"),
        (returning("return ['x']"), "Unknown site 'x'"),
        (returning("return ['1', '1']"), "twice"),
        (returning("return ['1', '2']"), "opens 2 servers, not 1"),
        (returning("return {'0': '0'}"), "no site for '1'"),
        ("import no_such_module\n" + returning("pass"), "could not be loaded: ModuleNotFound"),
        ("import os\nos._exit(1)\n" + returning("pass"), "could not be loaded"),
        ("def place(:", "SyntaxError"),
        ("def place(instance): pass", "TypeError"),
        ("place = 3", "not a callable"),
    ],
)
def test_a_fault_becomes_a_row_and_the_rest_goes_on(path, write, code, reason):
    faulty, other = ep.gaps(path, 1, [write(code), "fg"], "cost", time_limit=0.5)
    assert reason in faulty.reason
    assert faulty.gap is None
    assert (other.value, other.gap) == (6, 0)


def test_a_crash_in_one_case_spares_the_next(path):
    def place(instance, n):
        return os._exit(1) if n == 1 else ["1", "3"]

    assert [row.value for row in ep.gaps(path, [1, 2], place, "cost")] == [None, 3]


def test_a_forced_change_to_the_instance_reaches_no_other_call(path):
    def place(instance, n):
        sites = instance.sites
        object.__setattr__(instance, "sites", sites[::-1])
        return sites[:n]

    assert [row.value for row in ep.gaps(path, [1, 2], place, "cost")] == [10, 6]
    assert ep.solve(path, 2, method=place).sites == ("0", "1")


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ("absent.py:place", "Cannot read the heuristic's file absent.py"),
        ("mine.py:plcae", "Did you mean 'place'"),
        ("mine.py", "FILE.py:FUNCTION"),
        ("snbl", "Did you mean 'snlb'"),
        (functools.partial(print, threading.Lock()), "cannot be sent"),
    ],
)
def test_a_wrong_name_is_bad_input(path, write, tmp_path, monkeypatch, method, message):
    write(returning("pass"))
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ep.InputError, match=message):
        ep.gaps(path, 1, ["fg", method])


def test_lam_capacity_and_seed_arrive_by_name(path, write):
    method = write(
        "def place(instance, n, *, seed, lam, capacity): raise Exception(lam, capacity, seed)"
    )
    rows = ep.gaps(path, 1, method, lam=0.25, capacity=8, seed=4)
    sent = ["(1.0, 8.0, 4)", "(0.0, 8.0, 4)", "(0.25, 8.0, 4)"]
    assert [text in row.reason for text, row in zip(sent, rows, strict=True)] == [True] * 3
    assert "(0.5, None, 0)" in ep.solve(path, 1, method=method).reason


def test_siblings_are_imported_and_an_edit_to_one_counts(path, write):
    method = write("from parts import pick\ndef place(i, n): return pick.SITES", "heuristics.py")
    write("", "parts/__init__.py")
    write("from .deep import SITES", "parts/pick.py")
    for site, cost in (("0", 10), ("2", 6)):
        write(f"SITES = ['{site}']", "parts/deep.py")
        assert ep.solve(path, 1, "cost", method=method).objective == cost


def test_functions_of_one_name_stay_apart(path, write):
    def fg(instance, n):
        return ["0"]

    methods = [
        write(returning("return ['0']"), "a.py"),
        write(returning("return ['1']"), "random.py"),
        lambda instance, n: ["1"],
        lambda instance, n: ["2"],
        fg,
        "fg",
    ]
    assert {row.method: row.value for row in ep.gaps(path, 1, methods, "cost")} == {
        "a.py:place": 10,
        "random.py:place": 7,
        "lambda": 7,
        "lambda-2": 6,
        "own:fg": 10,
        "fg": 6,
    }


def test_one_child_serves_many_calls_and_its_start_is_off_the_clock(path, write):
    method = write("import time\ntime.sleep(1.2)\n" + returning("raise Exception(os.getpid())"))
    rows = ep.gaps(path, range(1, 6), method, "cost", time_limit=1)
    assert len({row.reason for row in rows}) == 1
    assert "raised Exception" in rows.rows[0].reason


def test_a_set_has_one_order_whatever_the_callers_hash_seed(path, write, monkeypatch):
    reasons = set()
    for seed in ("1", "2"):  # a Dask nanny sets one
        monkeypatch.setenv("PYTHONHASHSEED", seed)
        code = returning(f"raise Exception(*set('abcdefghijkl'))  # a new child for {seed}")
        reasons.add(ep.solve(path, 1, method=write(code)).reason)
    (reason,) = reasons
    assert "raised Exception" in reason


def test_a_time_out_ends_all_that_the_heuristic_started(path, write, tmp_path):
    method = write(f"""
        import pathlib, subprocess, sys, time
        sleep = [sys.executable, "-c", "import time; time.sleep(60)"]
        started = [subprocess.Popen(sleep, start_new_session=own) for own in (0, 1)]
        pathlib.Path({str(tmp_path / "ids")!r}).write_text(" ".join(str(p.pid) for p in started))
        def place(instance, n): time.sleep(60)
    """)
    assert "time limit" in ep.solve(path, 1, method=method, time_limit=0.1).reason
    first, second = map(int, (tmp_path / "ids").read_text().split())
    assert have_ended([first, second])


def test_a_script_needs_no_main_guard_and_keeps_its_output_clean(write, tmp_path):
    write("SITE = '1'", "helper.py")
    script = """
        import functools, json, edgeplace as ep, helper
        @functools.cache
        def site(): return helper.SITE
        def place(instance, n):
            print("noise")
            return [site()]
        helper.SITE = "3"
        print(json.dumps(ep.solve(ep.read("lattice:2x2"), 1, method=place).sites))
    """
    write(script, "script.py")
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert json.loads(done.stdout) == ["3"]
    assert "noise" in done.stderr


@pytest.mark.parametrize("ending", [pytest.param("Ctrl-C", marks=sends_ctrl_c), "kill"])
def test_no_child_outlives_its_parent(write, tmp_path, ending):
    method = write(returning("print('started'); sum(range(10**15))"))
    code = f"import edgeplace as ep; ep.solve(ep.read('lattice:2x2'), 1, method={method!r})"
    with subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE, text=True) as run:
        assert run.stderr.readline() == "started\n"
        children = psutil.Process(run.pid).children(recursive=True)
        run.kill() if ending == "kill" else run.send_signal(signal.SIGINT)
        run.communicate(timeout=20)  # ends only when every holder of the pipe has
    assert children
    assert have_ended(each.pid for each in children)
