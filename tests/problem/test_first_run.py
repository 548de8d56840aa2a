"""A kernel's first request runs as plain Python, and must then be as right as machine code."""

import math
import os
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from numba.extending import is_jitted

import edgeplace as ep
from benchmarks.crosscheck.cases import random_case
from benchmarks.crosscheck.checks import against_oracle
from edgeplace.heuristics.schemes import SCHEMES
from edgeplace.problem.runtime.interpreted import NotFinished, interpret

KERNELS = """
from edgeplace.problem.runtime import first_run
from edgeplace.problem.runtime.compiled import inner, kernel

@inner
def step(total):
    for _ in range(3):
        total[0] += 1

@kernel
def count(total, times):
    for _ in range(times):
        step(total)

def request(times, must_repeat=False):
    import numpy
    total = numpy.zeros(1)
    with first_run.request(must_repeat):
        count(total, times)
    print(total[0] == 3 * times, bool(count.signatures))
"""


@pytest.fixture
def run(tmp_path):
    """Run Python in a new process, with a cache of its own."""
    (tmp_path / "small.py").write_text(KERNELS)

    def run(code):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        options = {"cwd": tmp_path, "env": environment, "capture_output": True, "text": True}
        done = subprocess.run([sys.executable, "-Bc", code], **options)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip(), "compiling" in done.stderr

    return run


def test_the_first_request_is_plain_the_second_compiles_and_the_third_is_warm(run):
    # Starting the plain copy takes a little of its allowance, which is tiny for this kernel.
    code = "import edgeplace.problem.runtime.compiled as c, small; c._PLAIN_SECONDS = 1"
    runs = [run(f"{code}; small.request(2)") for _ in range(3)]
    assert runs == [("True False", False), ("True True", True), ("True True", False)]


@pytest.mark.parametrize("arguments", ["10**8", "2, must_repeat=True"])
def test_long_work_and_a_request_that_must_repeat_compile_at_once(run, arguments):
    assert run(f"import small; small.request({arguments})") == ("True True", True)


def test_long_compiling_says_how_it_goes(tmp_path):
    (tmp_path / "small.py").write_text(KERNELS)
    code = "import edgeplace.problem.runtime.compiled as c; c._QUIET_SECONDS = 1e-9; import small"
    done = subprocess.run(
        [sys.executable, "-Bc", f"{code}; small.request(2, True)"],
        cwd=tmp_path,
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert "Still compiling: 3 functions" in done.stderr.splitlines()[-1]


def test_a_cold_solve_is_proven_and_leaves_no_process(run):
    line = "ep.Instance.from_matrix([[0, 1, 3], [1, 0, 2], [3, 2, 0]])"
    code = (
        f"import edgeplace as ep, psutil; result = ep.solve({line}, 1, 'cost');"
        "print(result.status, result.total_cost, psutil.Process().children())"
    )
    assert run(code)[0] == "optimal 3.0 []"


def endless(arrays):
    while True:
        for index in range(2):
            arrays[1][index] += 1


def divides(arrays):
    arrays[1][0] = 5
    return 1.0 / arrays[0]


@pytest.mark.parametrize("function", [endless, divides])
def test_a_call_that_is_given_up_leaves_its_arguments_as_they_were(function):
    arrays = (0.0, np.array([1, 2]))
    with pytest.raises(NotFinished):
        interpret(function, (arrays,), 0.01)
    assert arrays[1].tolist() == [1, 2]


@pytest.fixture
def make_plain(monkeypatch):
    def plain(source, *arguments):
        return interpret(source, arguments, math.inf)

    def make_plain():
        modules = [each for name, each in sys.modules.items() if name.startswith("edgeplace.")]
        for module in modules:
            for name, value in list(vars(module).items()):
                if is_jitted(value) and hasattr(value, "source"):
                    monkeypatch.setattr(module, name, partial(plain, value.source))

    return make_plain


@pytest.mark.parametrize("route", [None, "bundle", "enumerated nodes", "packing", "pricing"])
def test_plain_kernels_equal_enumeration(make_plain, route):
    make_plain()
    for seed in range(4):
        assert against_oracle(random_case(seed, 4, 6), route=route) == "agrees"


def test_plain_schemes_equal_compiled_ones(make_plain):
    instance = ep.read("grid:4x4", weights="random:3-9")

    def placements():
        return [dict(ep.solve(instance, 4, method=scheme).assignment) for scheme in SCHEMES]

    compiled = placements()
    make_plain()
    assert placements() == compiled
