import csv
from collections import Counter

import pytest
from tiny import line

import edgeplace as ep


def sites(instance, n, method, **options):
    return ep.solve(instance, n, "cost", method=method, **options).sites


def test_topk_gives_the_published_figures_for_shanghai(shared):
    stations = ep.read(shared / "data/shanghai/stations.csv", weights="workload")
    rows = list(csv.DictReader((shared / "data/shanghai/topk.csv").read_text().splitlines()))
    assert (len(stations.nodes), len(rows)) == (2769, 5)
    for row in rows:
        result = ep.solve(stations, int(row["n"]), "cost", method="topk")
        for measure in ("mean_distance", "load_std"):
            assert getattr(result, measure) == pytest.approx(float(row[measure]), rel=1e-5)


def test_topk_takes_the_earliest_on_a_tie_among_the_candidates_beside_the_fixed():
    assert sites(line([1, 5, 3, 3, 9]), 3, "topk") == ("b", "c", "e")
    limited = line([1, 5, 3, 3, 9], fixed=["a"], candidates=list("abcd"))
    assert sites(limited, 2, "topk") == ("a", "b")


def test_random_draws_evenly_by_the_seed():
    instance = line([1, 1, 1, 100], fixed=["a"])
    drawn = [sites(instance, 2, "random", seed=seed) for seed in range(120)]
    assert sites(instance, 2, "random", seed=7) == drawn[7]
    counts = Counter(drawn)
    assert set(counts) == {("a", "b"), ("a", "c"), ("a", "d")}
    assert min(counts.values()) > 25


@pytest.mark.parametrize("seed", range(3))
def test_kmeans_finds_the_middles_of_clear_clusters_whatever_the_demands(seed):
    points = [(1e9 + x + step, 0) for x in (0, 1000, 2000) for step in (0, 1, 2)]
    instance = ep.Instance.from_points(points, [50, 1, 1] * 3)
    assert sites(instance, 3, "kmeans", seed=seed) == ("1", "4", "7")


def test_kmeans_moves_its_centres_to_distinct_sites_at_the_least_total_distance():
    candidates = {"shared": (4, 0), "left": (-5, 0), "far": (90, 0)}
    instance = ep.Instance.from_points([(0, 0), (10, 0)], sites=candidates)
    assert sites(instance, 2, "kmeans") == ("shared", "left")
    assert len(sites(ep.Instance.from_points([(1, 1)] * 4, fixed=["3"]), 3, "kmeans")) == 3


def test_kmeans_clusters_across_the_date_line():
    degrees = [(0, 179), (0, 180), (0, -179), (0, 9), (0, 10), (0, 11)]
    assert sites(ep.Instance.from_points(degrees, order="latlon"), 2, "kmeans") == ("1", "4")


@pytest.mark.parametrize(("method", "why"), [("kmeans", "coordinates"), ("topk", "separate sites")])
def test_a_baseline_says_why_it_does_not_apply(method, why):
    instance = ep.Instance.from_matrix([[1, 2], [2, 1], [3, 3]])
    with pytest.raises(ep.InputError, match=why):
        sites(instance, 1, method)
    refused, other = ep.gaps(instance, 1, [method, "random"], "cost")
    assert why in refused.reason
    assert other.gap == 0


def test_a_function_keeps_a_baselines_name_unless_both_are_asked_for():
    def topk(instance, n):
        return instance.sites[:n]

    def values(*methods):
        return [(row.method, row.value) for row in ep.gaps(line([1, 1, 9]), 1, methods, "cost")]

    assert values(topk) == [("topk", 19)]
    assert values(topk, "topk") == [("own:topk", 19), ("topk", 3)]
