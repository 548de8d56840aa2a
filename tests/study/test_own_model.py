"""A study under a user's model."""

from pathlib import Path

import networkx as nx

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
    assert "Under the model without." in Path("out/study.html").read_text("utf-8")
    Path("barred.py").write_text("SITE = 'b'")
    assert optimum(run(**keys)) == (6, "feasible", 1)


def test_a_model_travels_to_the_workers(run):
    def bonus(model, instance):
        model.objective.expr -= 100 * model.y["a"]

    done = run(n=[1, 2], objectives="cost", options={"model": bonus, "workers": 2})
    assert [row.optimum for row in done.rows] == [-90, -97]
    assert done.rows[0].gap == (6 + 90) / 90


def test_what_a_users_code_made_is_solved_again_if_the_coordinates_change(run):
    """The links give the distances, so the positions are no part of the fingerprint."""
    Path("own.py").write_text(
        "def westmost(instance, n):\n"
        "    return [instance.sites[instance.site_coordinates[:, 0].argmin()]]\n"
        "def in_the_west(model, instance):\n"
        "    model.y[westmost(instance, 1)[0]].fix(1)\n"
    )

    def write(name, *across):
        graph = nx.path_graph("abc")
        for node, x in zip("abc", across, strict=True):
            graph.nodes[node].update(x=float(x), y=0.0)
        nx.write_graphml(graph, name)

    def outcomes(*networks):
        keys = {"networks": list(networks), "n": 1, "objectives": "cost", "distance": "hops"}
        done = run(**keys, methods="own.py:westmost", model="own.py:in_the_west")
        return [(row.value, row.optimum) for row in done.rows], done.optima_solved

    write("one.graphml", 1, 2, 3)
    assert outcomes("one.graphml") == ([(3, 3)], 1)
    assert outcomes("one.graphml") == ([(3, 3)], 0)
    write("one.graphml", 2, 1, 3)
    assert outcomes("one.graphml") == ([(2, 2)], 1)
    write("two.graphml", 1, 2, 3)
    assert outcomes("one.graphml", "two.graphml") == ([(2, 2), (3, 3)], 0)
