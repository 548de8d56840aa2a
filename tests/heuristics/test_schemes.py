import json
from dataclasses import replace

import numpy as np
import pytest
from literal_schemes import Literal
from tiny import line

import edgeplace as ep
from benchmarks.crosscheck.cases import random_case
from benchmarks.instances import CASE_FILES
from edgeplace.heuristics.schemes import CONVERGED, SCHEMES
from edgeplace.problem.metrics.matrix import MatrixMetric


@pytest.mark.parametrize("name", CASE_FILES)
def test_the_reference_results(shared, name):
    instance = ep.read(shared / "cases" / name)
    for n, case in json.loads((shared / "cases/expected.json").read_text())[name].items():
        results = {scheme: ep.solve(instance, int(n), method=scheme) for scheme in SCHEMES}
        assert {key: [r.max_load, r.total_cost] for key, r in results.items()} == case["schemes"]


def whole_number_case(seed):
    """A case with any planning limits and many ties, on which fractions can be exact."""
    case, rng = random_case(seed, 3, 11), np.random.default_rng(seed)
    distances = case.instance.distances
    coarse = np.round(distances / (case.instance.diameter or 1) * rng.integers(2, 7))
    weights = rng.integers(0, 4, len(distances))
    changes = {"metric": MatrixMetric(coarse), "weights": weights, "cost_weights": weights}
    return replace(case.instance, **changes), max(case.n, int(case.instance.fixed.sum()))


@pytest.mark.parametrize("scheme", SCHEMES + CONVERGED)
def test_each_scheme_follows_its_listing_in_any_units(scheme):
    compared = 0
    for seed in range(120):
        instance, n = whole_number_case(seed)
        undefined = instance.fixed.any() or instance.own_client[0] < 0
        if scheme.startswith("sn") and (undefined or np.isinf(instance.distances).any()):
            with pytest.raises(ep.InputError, match="not defined"):
                ep.solve(instance, n, method=scheme)
            continue
        sites, site_of = Literal(instance).run(scheme, n)
        tenths = replace(
            instance,
            metric=MatrixMetric(instance.distances * 0.1),
            weights=instance.weights * 0.7,
            cost_weights=instance.weights * 0.7,
        )
        for form in (instance, tenths):
            result = ep.solve(form, n, method=scheme)
            assert list(result.sites) == [instance.sites[site] for site in sites], seed
            assert list(result.assignment.values()) == [instance.sites[k] for k in site_of], seed
        compared += 1
    assert compared > 40


def test_local_search_begins_at_the_start_given():
    pair = line([1, 1])  # both sites are equally good, so no swap improves
    assert ep.solve(pair, 1, method="ls").sites == ("a",)
    assert ep.solve(pair, 1, method="ls", start=["b"]).sites == ("b",)


def test_a_random_start_follows_the_seed():
    instance = ep.read("lattice:7x7")
    runs = [ep.solve(instance, 9, method="ls", start="random", seed=s).sites for s in (1, 1, 2)]
    assert runs[0] == runs[1] != runs[2]


def test_a_scheme_that_breaks_a_limit_says_so_and_gets_no_gap():
    instance = line([5, 1, 1, 1], capacity=4.5).with_limits(capacity={"a": 5})
    assert ep.solve(instance, 1, method="fg").status == "violating"
    (row,) = ep.gaps(line([3, 3, 1, 1], capacity=4), 2, "fg", "cost").rows
    assert (row.gap, row.optimum) == (None, 4)
    assert "over its capacity" in row.reason


def test_a_scheme_refuses_a_matrix_that_would_not_fit():
    instance = ep.Instance.from_points(np.random.default_rng(0).random((20_000, 2)))
    with pytest.raises(ep.InputError, match=r"3\.2 GB"):
        ep.solve(instance, 5, method="fg")
