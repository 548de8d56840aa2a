import os
import subprocess
import sys

SOLVE = "import edgeplace as ep; print(ep.solve(ep.read('lattice:3x3'), 1, method='snlb').seconds)"


def run(script, **variables):
    command = [sys.executable, "-c", script]
    return subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)


def test_only_a_first_run_says_that_it_is_compiling(tmp_path):
    first, second = (run(SOLVE, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2))
    assert (first.returncode, second.returncode) == (0, 0)
    assert "compiling" in first.stderr
    assert second.stderr == ""


def test_it_works_where_no_cache_can_be_written():
    refuse = (
        "import numba.core.caching as c; c._CacheLocator.ensure_cache_path = lambda _: open('')"
    )
    done = run(f"{refuse}; {SOLVE}")
    assert done.returncode == 0, done.stderr
    assert "compiling" in done.stderr
