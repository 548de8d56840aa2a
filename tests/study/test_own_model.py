"""A study under a user's model."""

from pathlib import Path

MODEL = """
import pyomo.environ as pyo
from barred import SITE

def without(model, instance):
    model.barred = pyo.Constraint(expr=model.y[SITE] <= 0)
"""


def optimum(done):
    (row,) = done.rows
    return row.optimum, row.status, done.optima_solved


def test_a_study_knows_a_model_by_its_code(run):
    """Of five nodes in a row, the middle one costs 6, and those beside it 7."""
    Path("own.py").write_text(MODEL)
    Path("barred.py").write_text("SITE = 'c'")
    keys = {"n": 1, "objectives": "cost", "model": "own.py:without"}
    assert optimum(run(**keys)) == (7, "violating", 1)
    assert optimum(done := run(**keys)) == (7, "violating", 0)
    assert done.model == "without"
    assert "Under the model without." in Path("out/study.html").read_text()
    Path("barred.py").write_text("SITE = 'b'")
    assert optimum(run(**keys)) == (6, "feasible", 1)


def test_a_model_travels_to_the_workers(run):
    def bonus(model, instance):
        model.objective.expr -= 100 * model.y["a"]

    done = run(n=[1, 2], objectives="cost", options={"model": bonus, "workers": 2})
    assert [row.optimum for row in done.rows] == [-90, -97]
    assert done.rows[0].gap == (6 + 90) / 90
