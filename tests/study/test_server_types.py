"""A study with a table of server types."""

from pathlib import Path

from edgeplace.studies import study


def test_a_study_reads_the_table_beside_it_and_knows_it_by_its_content(run, monkeypatch):
    """Five nodes in a row cost 6 from the middle one, and need the large type."""
    Path("types.csv").write_text("name,capacity,price\nsmall,3,1\nlarge,5,10\n")
    keys = {"n": 1, "objectives": "expense", "servers": "types.csv"}
    assert [(row.optimum, row.opening_cost) for row in run(**keys).rows] == [(16, 10)]
    Path("types.csv").write_text("Type;Price;Capacity\nsmall;1;3\nlarge;10;5\n")
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert study("../spec.toml", "../out").optima_solved == 0
    Path("../types.csv").write_text("name,capacity,price\nsmall,3,1\nlarge,5,11\n")
    assert study("../spec.toml", "../out").rows[0].optimum == 17


def test_draws_differ_where_only_the_queues_see_the_demands(run):
    keys = {"n": 2, "demands": ["uniform:1", "uniform:2"], "capacity": 20, "service_time": 1}
    done = run(objectives=["cost", "response-time"], **keys)
    for objective, problems in (("cost", 1), ("response-time", 2)):
        assert len({row.problem for row in done.rows if row.objective == objective}) == problems
