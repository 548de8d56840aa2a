"""The backup distance: by hand, against enumeration, and without the full matrix."""

import itertools

import networkx as nx
import numpy as np
import pytest

import edgeplace as ep
from benchmarks.crosscheck.backups import KINDS, check_backups, kind_of
from edgeplace.milp.proof.lagrangian.twins import needless_pairs
from edgeplace.problem.metrics.graph import GraphMetric
from edgeplace.problem.metrics.matrix import MatrixMetric
from edgeplace.problem.scaled import backup_rows
from edgeplace.problem.scaled.scaling import scale


@pytest.fixture
def row():
    """Nodes at 0, 1, 2, 10 and 11. Within 2, the last two need both of their sites."""
    points = {name: (x, 0) for name, x in zip("abcde", (0, 1, 2, 10, 11), strict=True)}
    return ep.Instance.from_points(points, [1, 3, 2, 1, 1], distance="euclid")


def second_distance(instance, result):
    opened = [instance.site_index[site] for site in result.sites]
    return np.sort(instance.distances[:, opened], axis=1)[:, 1].max()


def test_the_fewest_servers_cover_each_node_twice(row):
    found = ep.solve(row, "auto", "cost", backup_distance=2)
    assert (found.status, list(found.sites), found.total_cost) == ("optimal", list("bcde"), 1)
    assert found.backup_distance == found.to_dict()["backup_distance"] == 2
    assert ep.solve(row, 4, "cost").backup_distance is None


def test_the_checker_names_a_node_without_a_backup(row):
    (fault,) = ep.check(row, list("bde"), "cost", backup_distance=9.5).violations
    assert "'a' is 10 from a second server, beyond the backup distance of 9.5" in fault
    shorter = ep.check(row, list("bde"), "cost", backup_distance=20, max_distance=9.5)
    assert "beyond the maximum distance of 9.5" in shorter.violations[0]
    alone = ep.check(row, ["b"], "cost", backup_distance=20)
    assert (alone.status, alone.backup_distance) == ("violating", None)


@pytest.mark.parametrize(
    ("n", "distance", "words"),
    [
        (3, 2, "It needs 4 servers"),
        (1, 20, "N is 1, but a backup distance asks for two"),
        ("auto", 0.5, "A second for each takes a backup distance of 1."),
    ],
)
def test_an_infeasible_request_says_what_would_do(row, n, distance, words):
    found = ep.solve(row, n, "cost", backup_distance=distance)
    assert found.status == "infeasible"
    assert words in found.reason


def test_it_lapses_after_a_failure_and_holds_after_a_refusal(row):
    rows = {at.site: at for at in ep.plan(row, 4, backup_distance=2, what_if=True).what_if}
    assert (rows["e"].fails.status, rows["e"].fails.total_cost) == ("optimal", 2)
    assert rows["e"].refused.status == "infeasible"
    assert list(rows["c"].refused.sites) == list("abde")


def test_a_certificate_refuses_it(row, tmp_path):
    with pytest.raises(ep.EdgeplaceError, match="certificate cannot hold the backup distance"):
        ep.solve(row, 4, "cost", backup_distance=2, certificate=tmp_path / "proof.json")


def test_only_a_given_one_changes_the_fingerprint(row):
    assert row.with_limits(backup_distance=np.inf).fingerprint == row.fingerprint
    assert row.with_limits(backup_distance=2).fingerprint != row.fingerprint


@pytest.mark.parametrize("kind", KINDS)
def test_it_equals_enumeration(kind):
    seed = next(seed for seed in itertools.count() if kind_of(seed) == kind)
    assert check_backups(seed, None) == "agrees"


def test_just_the_implied_rows_are_dropped():
    distances = np.random.default_rng(0).random((300, 9))
    sets = {frozenset(np.flatnonzero(each <= 0.6).tolist()) for each in distances}
    table = backup_rows.all_backup_rows(MatrixMetric(distances), 0.6).table.toarray()
    kept = sorted(np.flatnonzero(each).tolist() for each in table)
    assert kept == sorted(sorted(own) for own in sets if not any(other < own for other in sets))


@pytest.mark.parametrize("directed", [False, True])
def test_one_search_finds_the_two_nearest_in_a_graph(directed):
    rng = np.random.default_rng(1)
    given = 80, rng.integers(80, size=(150, 2)), rng.integers(0, 5, 150), range(80), range(0, 80, 2)
    dense, sparse = GraphMetric(*given, directed), GraphMetric(*given, directed)
    sparse.dense_pairs, sites = 0, np.array([0, 3, 4, 17, 30])
    assert (sparse.to_two_nearest(sites) == np.sort(dense.matrix[:, sites], axis=1)[:, :2]).all()


@pytest.mark.parametrize("limits", [{}, {"capacity": 17}], ids=["free", "capacities"])
@pytest.mark.parametrize("kind", ["points", "graph"])
def test_sampled_rows_give_a_true_placement_and_a_valid_bound(kind, limits, monkeypatch):
    def made():
        if kind == "graph":
            graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(15, 16))
            return ep.Instance.from_graph(graph).with_limits(backup_distance=5, **limits)
        points = np.random.default_rng(2).random((240, 2)) ** 2
        instance = ep.Instance.from_points(points, distance="euclid")
        return instance.with_limits(backup_distance=0.3, **limits)

    whole, listed = made(), made()
    listed.metric.dense_pairs = 20_000
    monkeypatch.setattr(backup_rows, "SAMPLED_TERMS", 200)
    monkeypatch.setattr(backup_rows, "_FIRST_BATCH", 4)
    assert not scale(listed).backups.is_complete
    found = ep.solve(listed, 20, "cost", method="search", iterations=2)
    assert found.status == "feasible"
    assert second_distance(whole, found) <= whole.backup_distance
    assert ep.solve(listed, 20, "cost", threads=1, tolerance=0.4).bound <= found.total_cost


def test_sites_that_only_a_sample_of_the_rows_cannot_tell_apart_are_no_twins(monkeypatch):
    monkeypatch.setattr(backup_rows, "SAMPLED_TERMS", 1)
    monkeypatch.setattr(backup_rows, "_FIRST_BATCH", 1)
    line = ep.Instance.from_points([(x, 0) for x in range(12)], distance="euclid")
    line.metric.dense_pairs = 0
    problem = scale(line.with_limits(backup_distance=1).with_costs(np.ones((12, 12)), np.ones(12)))
    assert not problem.backups.is_complete
    assert not needless_pairs(problem).any()
