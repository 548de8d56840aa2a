"""A study of demand by period."""

import csv
from pathlib import Path

import pytest

from edgeplace.problem.errors import InputError

# On five nodes in a row, the columns h* and e* have the same means, but only h* vary.
DEMANDS = "id,h1,h2,e1,e2\na,6,0,3,3\nb,6,0,3,3\nc,2,4,3,3\nd,0,6,3,3\ne,0,6,3,3\n"


def test_periods_with_the_same_means_are_one_problem_only_where_loads_do_not_count(run):
    Path("demands.csv").write_text(DEMANDS)
    networks = ["links.csv", {"network": "links.csv", "name": "even", "periods": ["e1", "e2"]}]
    keys = {"networks": networks, "nodes": "demands.csv", "periods": "h*", "n": 1}
    done = run(objectives=["cost", "load"], **keys)
    for objective, optima, problems in (("cost", [18, 18], 1), ("load", [16, 15], 2)):
        rows = [row for row in done.rows if row.objective == objective]
        assert [row.optimum for row in rows] == optima
        assert len({row.problem for row in rows}) == problems
    with open("out/tables/optima.csv", encoding="utf-8-sig") as file:
        first = next(csv.DictReader(file))
    assert float(first["mean_load"]) == 16  # of the busiest period
    assert run(objectives=["cost", "load"], **keys).optima_solved == 0

    Path("demands.csv").write_text(DEMANDS.replace("c,2,4", "c,1,5"))
    again = run(objectives=["load"], **keys)
    assert (again.optima_solved, again.rows[0].optimum) == (1, 17)


def test_a_long_table_and_what_a_study_refuses(run):
    Path("long.csv").write_text("id,hour,demand\na,1,5\nb,2,4\nc,2,3\nd,1,1\ne,1,0\n")
    keys = {"nodes": "long.csv", "period_column": "hour", "n": 1}
    assert run(objectives="load", **keys).rows[0].optimum == 7
    with pytest.raises(InputError, match="weighted-variance does not take periods"):
        run(objectives="weighted-variance", **keys)
    with pytest.raises(InputError, match="demands cannot go with periods"):
        run(demands="random:3-9", **keys)
