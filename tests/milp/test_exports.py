"""Exported files, solved by other people's programs."""

import re
import subprocess

import numpy as np
import pytest
from tiny import line
from typed_cases import least, typed_case

import edgeplace as ep
from edgeplace.milp.objectives import PAPER_OBJECTIVES


def in_cbc(program, path):
    solution = path.with_suffix(".txt")
    log = output_of(program("cbc", "coinor-cbc"), path, "solve", "solution", solution)
    assert not re.search("###|Bad image|No match", log), log
    verdict = solution.read_text().splitlines()[0]
    return float(verdict.split()[-1]) if verdict.startswith("Optimal") else None


def in_glpk(program, path):
    solution, form = path.with_suffix(".txt"), "--lp" if path.suffix == ".lp" else "--freemps"
    log = output_of(program("glpsol", "glpk-utils"), form, path, "--write", solution)
    assert "warning" not in log
    status, value = re.search(r"^s mip \d+ \d+ (\w) (.*)", solution.read_text(), re.M).groups()
    return float(value) if status == "o" else None


def output_of(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def on_a_line(names):
    places = np.arange(len(names))
    return ep.Instance.from_matrix(abs(places[:, None] - places), 1 + places % 3, nodes=names)


CASES = {
    "a weak relaxation": lambda: line([5, 4, 7, 3, 8, 6], capacity=17),
    "fixed and barred sites": lambda: line(
        [1.5, 2, 0.1, 4], fixed=["a"], candidates=["a", "b", "d"]
    ),
    "a node out of reach": lambda: line([1, 2, 3, 4], candidates=["a", "b"], max_distance=1),
    "empty rows and no costs": lambda: line([0, 0, 0], capacity=0),
    "separate sites": lambda: ep.Instance.from_points(
        [(0, 0), (3, 1), (4, 4)], [2, 3, 4], sites=[(1, 1), (5, 5), (2, 0)]
    ),
    "odd names": lambda: on_a_line(["e1", "a-b:~", "Hà Nội", "x" * 40, "y" * 40, "z" * 300]),
    "names of each length": lambda: on_a_line(["n" * length for length in range(1, 8)]),
}


@pytest.mark.parametrize("solved", [in_cbc, in_glpk])
@pytest.mark.parametrize("case", CASES)
def test_other_solvers_find_our_optimum(program, tmp_path, case, solved):
    instance = CASES[case]()
    for objective in PAPER_OBJECTIVES:
        ours = ep.solve(instance, 2, objective, engine="highs").objective
        assert (ours is None) == (case == "a node out of reach")
        for path in (tmp_path / f"{objective}-1.lp", tmp_path / f"{objective}-2.mps"):
            ep.export(instance, 2, path, objective)
            assert solved(program, path) == pytest.approx(ours, abs=1e-7), path.name


@pytest.mark.parametrize("seed", range(12))
def test_with_server_types_they_find_the_optimum_of_enumeration(program, tmp_path, seed):
    instance, n = typed_case(seed), 2 + seed % 2
    for objective, solved, name in (
        ("expense", in_cbc, "model.lp"),
        ("expense", in_glpk, "model.mps"),
        (("cost", "load", "worst-distance")[seed % 3], in_glpk, "model.lp"),
    ):
        ep.export(instance, n, tmp_path / name, objective)
        assert solved(program, tmp_path / name) == pytest.approx(least(instance, n, objective))


def test_a_least_load_is_exported(program, tmp_path):
    ep.export(line([1, 1, 1, 9], min_load=4), 2, tmp_path / "model.lp", "cost")
    assert in_glpk(program, tmp_path / "model.lp") is None
    ep.export(line([5, 1, 1, 1, 9], min_load=8), 2, tmp_path / "model.lp", "cost")
    assert in_glpk(program, tmp_path / "model.lp") == 6


def test_the_files_that_pulp_writes_keep_the_constant(program, tmp_path):
    instance = line([5, 4, 7, 3])
    ep.milp.pulp_model(instance, 2, "weighted").writeLP(str(tmp_path / "model.lp"))
    ours = ep.solve(instance, 2, "weighted", engine="highs").objective
    assert in_glpk(program, tmp_path / "model.lp") == pytest.approx(ours)


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
@pytest.mark.parametrize(
    ("weights", "objective", "words"),
    [([1, 1, 5e19], "cost", r"x\(c,a\) costs 1e\+20"), ([1, 2e15], "load", r"is 2e\+15")],
)
def test_a_number_that_solvers_misread_is_refused(tmp_path, name, weights, objective, words):
    with pytest.raises(ep.InputError, match=words):
        ep.export(line(weights), 1, tmp_path / name, objective)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("weight", "objective", "words"),
    [(1e-7, "cost", "largest cost"), (1e9, "load", "largest demand"), (1e-7, "load", "least")],
)
def test_units_that_tolerances_spoil_get_a_warning(tmp_path, weight, objective, words):
    with pytest.warns(UserWarning, match=words):
        ep.export(line([weight] * 3), 2, tmp_path / "model.lp", objective)
