import os
import subprocess
import sys

import numba
import pytest

from edgeplace.problem.runtime import clock

KERNEL = """
from edgeplace.problem.runtime.compiled import kernel

@kernel
def double(x):
    return 2 * x
"""
FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))"
NO_FOLDER = "import numba.core.caching as c; c._CacheLocator.ensure_cache_path = lambda _: open('')"


@pytest.fixture
def compiles(tmp_path):
    """Call a small kernel in a new process, and return whether that said it was compiling."""
    (tmp_path / "small.py").write_text(KERNEL)

    def compiles(before="pass"):
        done = subprocess.run(
            [sys.executable, "-Bc", f"{before}; import small; print(small.double(21))"],
            cwd=tmp_path,
            env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")},
            capture_output=True,
            text=True,
        )
        assert done.stdout == "42\n", done.stderr
        return "compiling" in done.stderr

    return compiles


def test_it_compiles_once_and_anew_after_damage_to_the_cache(compiles, tmp_path):
    assert compiles()
    for ending, kept in (("nbi", 0), ("nbc", 100)):
        (file,) = tmp_path.rglob(f"*.{ending}")
        os.truncate(file, kept)
        assert compiles()
    assert not compiles()


def test_two_kinds_of_processor_share_no_file_of_the_cache(compiles, tmp_path):
    assert compiles()
    assert compiles("import os; os.environ['NUMBA_CPU_NAME'] = 'generic'")
    names = [file.name.split("-")[0] for file in tmp_path.rglob("*.nb?")]
    assert sorted(map(names.count, set(names))) == [2, 2]


@pytest.mark.parametrize("before", [FULL_DISK, NO_FOLDER], ids=["full disk", "no folder"])
def test_it_works_where_no_cache_can_be_written(compiles, tmp_path, before):
    assert compiles(before)
    assert not list(tmp_path.rglob("*.nbc"))


def test_only_our_own_compiling_stops_the_clock(tmp_path, monkeypatch, capsys):
    (tmp_path / "small.py").write_text(KERNEL)
    ours, theirs, pauses = {"__name__": "__main__"}, {}, []
    exec(compile(KERNEL, tmp_path / "small.py", "exec"), ours)
    exec("def triple(x): return 3 * x", theirs)  # it has no module, like sympy's functions
    pause = clock.pause
    monkeypatch.setattr(clock, "pause", lambda: pauses.append(pause()))
    assert numba.njit(theirs["triple"])(2) == 6
    assert (pauses, capsys.readouterr().err) == ([], "")
    assert ours["double"](2) == 4
    assert pauses
