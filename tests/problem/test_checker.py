import json
import pickle

import numpy as np
import pytest
from tiny import line

import edgeplace as ep


def test_values_worked_by_hand():
    result = ep.check(line([1, 2, 3, 4]), {"a": "a", "b": "d", "c": "d", "d": "d"}, lam=0.25)
    assert (result.total_cost, result.mean_cost, result.max_load) == (7, 0.7, 9)
    assert (result.loads, result.load_variance) == ({"a": 1, "d": 9}, 32)
    # D = 3, w_min = 5, w_max = 9
    assert result.objective == pytest.approx(0.25 * 0.7 / 3 + 0.75 * (9 - 5) / (9 - 5))
    assert (result.status, result.bound, result.gap) == ("feasible", None, None)


def test_a_tie_goes_to_the_earlier_site_but_a_server_keeps_its_node():
    assert ep.check(line([1, 1, 1]), ["c", "a"]).assignment == {"a": "a", "b": "a", "c": "c"}
    together = ep.Instance.from_matrix(np.zeros((3, 3)))
    assert ep.check(together, ["1", "2"]).assignment == {"0": "1", "1": "1", "2": "2"}


@pytest.mark.parametrize(
    ("limits", "placement", "message"),
    [
        ({"capacity": 5}, ["a"], "'a' carries 6, over its capacity of 5"),
        ({"max_distance": 1}, ["a"], "'c' is 2 from its site 'a'"),
        ({"fixed": ["b"]}, ["a"], "fixed site 'b' is not open"),
        ({}, {"a": "b", "b": "a", "c": "c"}, "'a' does not serve its own node"),
    ],
)
def test_each_broken_limit_is_named(limits, placement, message):
    result = ep.check(line([1, 2, 3], **limits), placement)
    assert result.status == "violating"
    assert message in result.violations[0]


def test_rounding_is_no_overload_but_one_unit_is():
    assert ep.check(line([0.1, 0.2], capacity=0.3), ["a"]).status == "feasible"
    assert ep.check(line([1e13, 1e13], capacity=2e13 - 1), ["a"]).status == "violating"


@pytest.mark.parametrize(
    ("placement", "message"),
    [
        (["aa"], "Did you mean 'a'"),
        (["a", "a"], "twice"),
        (["b"], "not a candidate"),
        ({"a": "a"}, "no site for 'b', 'c'"),
        ([], "empty"),
        (7, "list of sites"),
    ],
)
def test_a_malformed_placement_is_bad_input(placement, message):
    with pytest.raises(ep.InputError, match=message):
        ep.check(line([1, 1, 1], candidates=["a", "c"]), placement)


def test_check_with_a_gap():
    poor, best = (ep.check(line([1, 1, 1]), [site], "cost", gap=True) for site in "ab")
    assert (poor.status, poor.objective, poor.bound, poor.gap) == ("feasible", 3, 2, 1 / 3)
    assert (best.status, best.gap) == ("optimal", 0)


def test_a_result_is_frozen_and_travels():
    cut_off = ep.Instance.from_matrix([[0, np.inf], [np.inf, 0]])
    result = ep.check(cut_off, ["0"])
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["total_cost"] is None
    assert pickle.loads(pickle.dumps(result)) == result
    with pytest.raises(TypeError):
        result.assignment["0"] = "1"
    with pytest.raises(ValueError, match="read-only"):
        cut_off.distances[0, 0] = 1
