"""Kernels are compiled once, for their annotations, and nothing about the cache can break them."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import psutil
import pytest
from leftovers import have_ended

import edgeplace as ep
from edgeplace.problem.arrays import Floats, Int32s, Ints, ReadOnly, TwoD, frozen
from edgeplace.problem.runtime import clock
from edgeplace.problem.runtime.compiled import inner, kernel, lowest_bit, summing
from edgeplace.problem.runtime.compiling import batches, cache, numba_internals

ROOT = Path(__file__).resolve().parents[2]
FOLDERS = ("problem", "networks", "heuristics", "milp", "solving", "validation", "report")
SOURCES = [path for folder in FOLDERS for path in (ROOT / folder).rglob("*.py")]
SMALL = '''
from edgeplace.problem.runtime.compiled import inner, kernel

FACTOR = 2

@inner
def times(x):
    """Multiply."""
    return FACTOR * x

@kernel
def double(x: int) -> int:
    return times(x)

@kernel
def negate(x: int) -> int:
    return -x
'''
ONLY_SMALL = (
    "from edgeplace.problem.runtime.compiling import batches;"
    "batches._USUAL_MODULES, batches._PACKAGES = ['small'], []"
)
DOUBLE = "import small; print(small.double(21))"
posix = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX's signals or limits")


class Scale(NamedTuple):
    factor: float
    is_on: bool


class Swapped(NamedTuple):
    is_on: float
    factor: bool


class Table(NamedTuple):
    cells: ReadOnly[TwoD[Floats]]
    scale: Scale
    rows: Int32s
    sums: Floats


@summing
def total(values):
    found = 0.0
    for index in range(len(values)):
        found += values[index]
    return found


@inner
def factor(scale):
    return scale.factor if scale.is_on else 1.0


def add_rows(table: Table, span: tuple[int, int]) -> int:
    for index in range(span[0], span[1]):
        table.sums[index] = factor(table.scale) * total(table.cells[table.rows[index]])
    return span[1] - span[0]


def first_bit(words: Ints) -> int:
    return lowest_bit(words[0])


def new_table():
    cells = np.arange(6.0).reshape(3, 2)
    return Table(frozen(cells), Scale(10.0, True), np.array([2, 0], np.int32), np.zeros(2))


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty cache for the kernels that a test makes in this process."""
    monkeypatch.setattr(cache, "_folders", lambda: (tmp_path, tmp_path))
    return tmp_path


@pytest.fixture
def start(tmp_path):
    """Start Python with a cache of its own, and with `small.py`, whose kernels may be usual."""
    (tmp_path / "small.py").write_text(SMALL)

    def start(code, usual=False, **variables):
        variables |= {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(tmp_path)}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [sys.executable, "-Bc", f"{ONLY_SMALL}; {code}" if usual else code]
        return subprocess.Popen(command, cwd=tmp_path, env=os.environ | variables, **pipes)

    return start


def said_compiling(process, expected="42"):
    out, errors = process.communicate()
    assert out.strip() == expected, errors
    return "compiling" in errors


def cached(folder):
    return sorted(path.name.split("-")[0] for path in folder.rglob("*.kernel"))


# The private parts of numba. The tests of the cache below cover its folders and our files.


def test_every_method_of_numba_that_we_override_is_still_called(folder, monkeypatch):
    ours = [numba_internals._Library, numba_internals._KernelLibrary]
    ours += [numba_internals._KernelCompiler, numba_internals._InnerCompiler]
    methods = {
        (kind, name): method
        for kind in ours
        for name, method in vars(kind).items()
        if hasattr(method, "__code__")
    }
    called = set()
    for key, method in methods.items():

        def spy(*arguments, key=key, method=method):
            called.add(key)
            return method(*arguments)

        monkeypatch.setattr(*key, spy)
    assert kernel(first_bit)(np.array([40])) == 3
    assert called == set(methods)


def test_named_tuples_reach_a_kernel_by_address_with_every_field(folder):
    table = new_table()
    assert kernel(add_rows)(table, (0, 2)) == 2
    assert table.sums.tolist() == [90.0, 10.0]
    assert all(isinstance(kind, numba_internals._Reference) for (kind,) in factor.signatures)


def test_a_kernel_cannot_allocate(folder):
    def zeros(count: int) -> float:
        return np.zeros(count)[0]

    with pytest.raises(numba.TypingError, match="zeros"):
        kernel(zeros)(3)


def test_values_of_different_types_have_different_fingerprints():
    table = new_table()
    cells = table.cells
    others = [cells.copy(), frozen(cells.T), cells[:, ::2], cells[0], frozen(cells.astype("f4"))]
    values = [table, tuple(table), *(table._replace(cells=each) for each in others), 1, 1.0, True]
    prints = [*map(numba_internals.type_fingerprint, values)]
    assert len(set(prints)) == len(values)
    assert numba_internals.type_fingerprint(new_table()) == prints[0]


def test_only_one_module_uses_numba_s_private_parts():
    private = re.compile(r"(from|import) (llvmlite|numba\.(?!extending))")
    users = [path.name for path in SOURCES if private.search(path.read_text("utf-8"))]
    assert users == ["numba_internals.py"]


# Signatures


def test_wider_numbers_and_writable_arrays_use_the_annotated_code(folder):
    compiled, table = kernel(add_rows), new_table()
    compiled.compile_unless_taken()
    loose = table._replace(cells=table.cells.copy(), scale=Scale(3, True))
    assert compiled(loose, (np.int32(0), 1)) == 1
    assert table.sums.tolist() == [27.0, 0.0]
    assert len(cached(folder)) == 1


def test_other_arguments_are_right_too_but_fail_the_tests(folder):
    compiled, table = kernel(add_rows), new_table()._replace(rows=np.array([1, 2]))
    compiled(new_table(), (0, 2))
    with pytest.raises(RuntimeWarning, match=r"table\.rows is annotated as array\(int32"):
        compiled(table, (0, 2))
    with pytest.warns(RuntimeWarning):
        compiled(table, (0, 2))
    assert table.sums.tolist() == [50.0, 90.0]


def test_a_named_tuple_of_another_class_is_read_by_its_own_names(folder):
    compiled, table = kernel(add_rows), new_table()
    compiled(table, (0, 2))
    with pytest.warns(RuntimeWarning, match=r"table\.scale is annotated"):
        compiled(table._replace(scale=Swapped(10.0, True)), (0, 2))
    assert table.sums.tolist() == [9.0, 1.0]


def test_a_kernel_cannot_write_to_a_read_only_array(folder):
    def clear(values: ReadOnly[Floats]) -> None:
        values[0] = 0.0

    with pytest.raises(numba.TypingError, match="readonly"):
        kernel(clear)(np.ones(1))


def test_compile_finds_every_kernel_of_the_source():
    marks = [re.findall(r"(?m)^ *@kernel|= kernel\(", path.read_text("utf-8")) for path in SOURCES]
    kernels = batches.all_kernels()
    assert len({each.file_name for each in kernels}) == sum(map(len, marks)) > 30


# The cache


def test_it_compiles_once_and_anew_after_damage_to_the_cache(start, tmp_path):
    assert said_compiling(start(DOUBLE))
    (file,) = tmp_path.rglob("*.kernel")
    file.write_bytes(file.read_bytes().replace(b".text", b".test"))
    assert said_compiling(start(DOUBLE))
    assert not said_compiling(start(DOUBLE))
    assert said_compiling(start(DOUBLE, NUMBA_CPU_NAME="generic"))
    assert cached(tmp_path) == ["small.double"] * 2


@pytest.mark.parametrize(
    ("old", "new", "is_renewed"),
    [
        ("FACTOR = 2", "FACTOR = 3", True),
        ("FACTOR * x", "FACTOR + x", True),
        ("double(x: int)", "double(x: float)", True),
        ('"""Multiply."""', '"""Multiply by the factor."""\n    # A comment', False),
        ("return -x", "return x", False),
    ],
)
def test_only_an_edit_that_can_change_a_kernel_renews_it(old, new, is_renewed):
    def file_name(source):
        names = {"__name__": "small"}
        exec(source, names)
        return names["double"].file_name

    assert (file_name(SMALL) != file_name(SMALL.replace(old, new))) == is_renewed


FULL_DISK = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))"
NO_FOLDER = "import numba.core.caching as c; c._CacheLocator.ensure_cache_path = lambda _: open('')"
REFUSED = "import edgeplace as ep\ntry: ep.compile()\nexcept ep.InputError as error: print(error)"


@pytest.mark.parametrize("fault", [pytest.param(FULL_DISK, marks=posix), NO_FOLDER], ids=len)
def test_with_no_cache_a_kernel_works_and_compile_refuses(start, tmp_path, fault):
    out, errors = start(f"{fault}; {DOUBLE}; {REFUSED}", usual=True).communicate()
    assert out.startswith("42\nCannot keep the compiled code"), errors
    assert not cached(tmp_path)


def test_a_cache_serves_after_it_has_become_read_only(start):
    assert said_compiling(start("import small, edgeplace; edgeplace.compile()", usual=True), "")
    code = f"{NO_FOLDER}; import small; print(small.negate(small.double(-21))); {REFUSED}"
    assert not said_compiling(start(code, usual=True))


# Processes


def test_cold_processes_compile_each_usual_kernel_once_and_leave_no_child(start, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(
        "import sys\n"
        "def note(event, arguments):\n"
        "    if event == 'os.rename' and str(arguments[1]).endswith('.kernel'):\n"
        "        print('wrote a kernel', file=sys.stderr)\n"
        "sys.addaudithook(note)\n"
    )
    code = f"{DOUBLE}; import psutil; print(psutil.Process().children())"
    processes = [start(code, usual=True) for _ in range(2)]
    outs, errors = zip(*(process.communicate() for process in processes), strict=True)
    assert outs == ("42\n[]\n",) * 2, errors
    assert cached(tmp_path) == ["small.double", "small.negate"]
    assert "".join(errors).count("wrote a kernel") == 2


@posix
def test_ctrl_c_ends_the_compiling_and_its_processes(start, tmp_path):
    process = start("import sys, edgeplace.cli as cli; sys.exit(cli.main(['compile']))")
    assert "compiling" in process.stderr.readline()
    assert "loops are done" in process.stderr.readline()
    children = [each.pid for each in psutil.Process(process.pid).children()]
    process.send_signal(signal.SIGINT)
    out, errors = process.communicate()
    assert (process.returncode, out, "Traceback" in errors) == (130, "", False)
    assert children
    assert have_ended(children)


def test_after_compile_a_solve_compiles_nothing():
    folder = ep.compile()
    assert all((folder / each.file_name).is_file() for each in batches.all_kernels())
    command = [sys.executable, "-m", "edgeplace", "gaps", "zoo:Geant2012", "-n", "5"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "compiling" not in done.stderr


def test_only_our_own_compiling_stops_the_clock(folder, monkeypatch, capsys):
    theirs, pauses = {}, []
    exec("def triple(x): return 3 * x", theirs)  # it has no module, like sympy's functions
    ours, pause = kernel(first_bit), clock.pause
    monkeypatch.setattr(clock, "pause", lambda: pauses.append(pause()))
    assert numba.njit(theirs["triple"])(2) == 6
    assert (pauses, capsys.readouterr().err) == ([], "")
    assert ours(np.array([6])) == 1
    assert pauses
