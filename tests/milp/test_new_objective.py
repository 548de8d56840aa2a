"""An objective is a class, a way to minimise it, and a line in one table."""

import ast
import itertools
import re
from pathlib import Path

import numpy as np
import pytest

import edgeplace as ep
from edgeplace.milp.objectives import MINIMISERS
from edgeplace.milp.objectives.restated import RestatedMinimiser
from edgeplace.problem.objectives.base import Objective

ROOT = Path(__file__).resolve().parents[2]


class SquaredDistances(Objective):
    name, label = "squared", "sum of squared distances"

    def value(self, measures):
        return float(np.square(measures.distances).sum())


class SquaredMinimiser(RestatedMinimiser):
    @classmethod
    def costs(cls, instance):
        return instance.distances**2, np.ones(len(instance.nodes))


@pytest.fixture
def grid(monkeypatch):
    monkeypatch.setitem(MINIMISERS, SquaredDistances, SquaredMinimiser)
    return ep.read("grid:4x5", weights="random:1-30")


def least_squares(instance, n):
    squares, sites = instance.distances**2, range(len(instance.sites))
    return min(squares[:, each].min(axis=1).sum() for each in itertools.combinations(sites, n))


@pytest.mark.parametrize("engine", ["auto", "highs", "pulp"])
def test_a_new_objective_is_solved(grid, engine):
    result = ep.solve(grid, 3, "squared", engine=engine, threads=1)
    assert (result.status, result.objective) == ("optimal", least_squares(grid, 3))
    assert ep.check(grid, result, "squared").objective == result.objective


def test_a_new_objective_has_gaps(grid):
    table = ep.gaps(grid, [2, 3], ["search", "snlb"], "squared", iterations=20)
    assert [row.optimum for row in table] == [least_squares(grid, n) for n in (2, 2, 3, 3)]
    assert [row.gap > 0 for row in table] == [False, True] * 2


def test_a_new_objective_has_a_study(grid, tmp_path):
    keys = 'networks = ["grid:4x5"]\nn = "2-3"\nobjectives = ["squared"]\nmethods = ["snlb"]\n'
    (tmp_path / "study.toml").write_text(f"{keys}fronts = []\ntiming_runs = 0\n")
    ep.study(tmp_path / "study.toml", tmp_path / "out")
    curves = (tmp_path / "out/tables/curves.csv").read_text()
    assert re.search(rf",3,squared,,optimum,optimum,{least_squares(grid, 3):g}\b", curves)
    assert list((tmp_path / "out/figures").glob("against-n-squared.*"))


def test_no_code_outside_the_objectives_compares_with_one_of_their_names():
    names = {kind.name for kind in MINIMISERS} | {f"{kind.__name__}.name" for kind in MINIMISERS}
    folders = ("edgeplace/cli", "milp", "problem", "heuristics", "solving", "validation", "report")
    paths = {path for folder in folders for path in (ROOT / folder).rglob("*.py")}
    for path in paths - {ROOT / "validation/verifier.py"}:  # it may share no code with them
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Compare | ast.Match) and path.parent.name != "objectives":
                used = {
                    ast.unparse(each).strip("'")
                    for each in ast.walk(node)
                    if isinstance(each, ast.Constant | ast.Attribute)
                }
                assert not used & names, (path, node.lineno)
