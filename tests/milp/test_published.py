"""Published optima and the reference cases. Skipped where the data is absent."""

import json

import pytest
from tiny import ENGINES, pairs_of

import edgeplace as ep
from benchmarks import instances, location


@pytest.mark.parametrize("name", instances.CASE_FILES)
def test_the_reference_optima_and_fronts(shared, name):
    instance = ep.read(shared / "cases" / name)
    expected = json.loads((shared / "cases/expected.json").read_text())[name]
    for n in (1, 2, 3, 4, 5, 9, 13, 20, 25):
        case = expected[str(n)]
        for objective, key in (
            ("cost", "min_cost"),
            ("load", "min_load"),
            ("weighted", "weighted"),
        ):
            result = ep.solve(instance, n, objective)
            assert (result.status, result.objective) == (
                "optimal",
                pytest.approx(case[key], abs=1e-10),
            )
        front = ep.front(instance, n)
        assert front.complete
        assert pairs_of(front) == [tuple(point) for point in case["front"]]


@pytest.mark.parametrize("threads", [1, 2])
def test_published_optima(shared, threads):
    tasks = instances.pmed(shared)[:20] + instances.pmedcap(shared)
    for task in tasks + instances.lorena(shared, "SJC1", "SJC2"):
        result = ep.solve(task.read(), threads=threads)
        assert (result.status, result.objective) == ("optimal", pytest.approx(task.known, abs=0.01))


def test_a_large_n_without_capacity(shared):
    task = instances.tsplib(shared, "rl1304")[-1]
    result = ep.solve(task.read(), task.n)
    assert (result.status, result.objective) == ("optimal", task.known)


@pytest.mark.parametrize("engine", ENGINES[1:])
def test_highs_alone_on_published_optima(shared, engine):
    for task in (instances.pmed(shared)[0], instances.pmedcap(shared)[1]):
        result = ep.solve(task.read(), engine=engine)
        assert (result.status, result.objective) == ("optimal", task.known)


def test_published_expenses_and_worst_distances(shared):
    tasks = [
        *location.uncapacitated(shared, "cap"),
        *location.uncapacitated(shared, "Kcap"),
        *location.single_source(shared, "holmberg")[:12],
        *location.single_source(shared, "diaz-fernandez")[:8],
        *location.os3e(shared),
        *location.centers(shared, "orlib")[:10],
        *location.centers(shared, "ceselli")[5:10],
    ]
    for task in tasks:
        result = ep.solve(task.read(), task.n, task.objective)
        assert (result.status, result.objective) == ("optimal", pytest.approx(task.known, abs=0.01))
