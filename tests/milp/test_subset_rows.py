"""Subset-row cuts, the weighted spread, and what is built on columns, against enumeration."""

import itertools

import numpy as np
import pytest
from scipy.sparse import csr_array
from tiny import line, relaxed

import edgeplace as ep
from benchmarks.crosscheck.cases import crowded_case
from edgeplace.milp.policy.pricing.subset_rows import violated_rows
from edgeplace.milp.policy.tuning import EFFORT
from edgeplace.milp.proof.columns.enumeration import ColumnPool
from edgeplace.milp.proof.columns.subset_rows import SubsetRowDuals
from edgeplace.milp.proof.columns.subsets import Knapsacks, best_subsets, enumerate_subsets
from edgeplace.milp.proof.lagrangian.cuts import CapacityCuts
from edgeplace.problem.placement import Placement
from edgeplace.problem.runtime.quota import Quota
from edgeplace.problem.scaled.archive import Archive
from edgeplace.problem.scaled.scaling import scale
from edgeplace.problem.scaled.spread import spread_cost


def charges_of(weights, divisor, price):
    """`weights` is clients by cuts."""
    client, cut = np.nonzero(weights)
    first = client.searchsorted(np.arange(len(weights) + 1))
    return SubsetRowDuals(first, cut.copy(), weights[client, cut], divisor, price)


def random_cuts(rng, clients, dearest):
    divisor = rng.integers(2, 5, 3)
    return rng.integers(0, divisor, (clients, 3)), divisor, rng.integers(0, 5, 3) * dearest / 4


def random_sacks(rng):
    """Return three sacks on nine clients, and for each the gain of every set in its window."""
    weights, divisor, price = cuts = random_cuts(rng, 9, 4)
    spread_weight, parts, gains = rng.choice([0, 0.125, 0.5]), [], []
    curves = spread_cost(spread_weight, 32, 4).for_bounds(3, 8.0, True)
    for _ in range(3):
        size, clients = int(rng.integers(0, 8)), rng.permutation(9)
        weight, gain = rng.integers(0, 7, size) * 1.0, rng.integers(-4, 12, size) * 1.0
        order = np.argsort(-gain / np.maximum(weight, 1e-200))
        weight, gain, own, held = weight[order], gain[order], clients[:size], clients[7:]
        held, room = held[: rng.integers(3)], float(rng.integers(0, 20))
        least = rng.choice([0.0, rng.integers(0, room + 1)])
        sets = np.arange(2**size)[:, None] >> np.arange(size) & 1
        loads, counts = sets @ weight, (sets @ weights[own] + weights[held].sum(axis=0)) // divisor
        whole = sets @ gain - spread_weight * ((loads + 2) ** 2 - 64) - counts @ price
        gains.append(np.where((least <= loads) & (loads <= room), whole, -np.inf))
        parts.append((gain, weight, [least], [room], [rng.integers(-12, 10) - 0.01], own, held))
    *numbers, own, held = (np.concatenate(each) for each in zip(*parts, strict=True))
    first, first_held = (np.cumsum([0, *(len(part[at]) for part in parts)]) for at in (0, -1))
    rest = (charges_of(*cuts), own, first_held, held, np.zeros((3, 1)))
    return Knapsacks(first, *numbers, curves, np.full(3, 2.0), *rest), gains


def numbers_of(sacks, found):
    return found.sums(1 << np.arange(len(sacks.gain))) >> sacks.first[found.sack]


def test_the_listed_sets_are_those_that_gain_enough_after_charges_and_spread():
    rng = np.random.default_rng(0)
    for _ in range(300):
        sacks, gains = random_sacks(rng)
        found = enumerate_subsets(sacks, 400, 3000, Quota(work=1))
        for sack, gain in enumerate(gains):
            numbers, surplus = (
                each[found.sack == sack] for each in (numbers_of(sacks, found), found.surplus)
            )
            assert sorted(numbers) == np.flatnonzero(gain >= sacks.needed[sack]).tolist()
            np.testing.assert_allclose(surplus, gain[numbers] - sacks.needed[sack])


@pytest.mark.parametrize("steps", [2, 8, 10**6])
def test_no_set_gains_more_than_is_claimed_for_its_sack(steps):
    rng, given_up = np.random.default_rng(steps), 0
    for _ in range(200):
        sacks, gains = random_sacks(rng)
        found, most, _ = best_subsets(sacks, steps)
        best = dict(zip(found.sack, numbers_of(sacks, found), strict=True))
        for sack, gain in enumerate(gains):
            if most[sack] == np.inf:
                given_up += 1
                assert sack not in best or gain[best[sack]] >= sacks.needed[sack]
                continue
            assert most[sack] == pytest.approx(max(gain.max(), sacks.needed[sack]))
            assert (sack in best) == (gain.max() >= sacks.needed[sack])
            assert sack not in best or gain[best[sack]] == gain.max()
    assert given_up > 50 if steps < 10 else not given_up


def placements_of(problem, n, node, cuts, spread_weight):
    """Return each placement's sites, assignment, and cost with its charges less the refund."""
    (weights, divisor, price), clients = cuts, np.arange(problem.clients)
    alive = np.zeros((problem.clients, problem.sites), bool)
    np.put_along_axis(alive, problem.near[0], node.alive.reshape(alive.shape), 1)
    costs = np.where(alive, problem.cost.T, np.inf)
    slots = np.array(list(itertools.product(range(n), repeat=problem.clients)))
    members = slots[:, None] == np.arange(n)[:, None]
    loads = members @ problem.demand
    extra = ((members @ weights // divisor).sum(axis=1) - weights.sum(axis=0) // divisor) @ price
    extra += spread_weight * ((loads - problem.total_demand / n) ** 2).sum(axis=1)
    for sites in map(np.array, itertools.combinations(range(problem.sites), n)):
        is_open, own = np.isin(range(problem.sites), sites), problem.own_client[sites]
        if (is_open >= node.fewest[: problem.sites]).all():
            values = costs[clients, sites[slots]].sum(axis=1) + extra
            fits = (loads <= problem.capacity[sites]).all(axis=1) & np.isfinite(values)
            fits &= (slots[:, own[own >= 0]] == np.flatnonzero(own >= 0)).all(axis=1)
            for index in np.flatnonzero(fits):
                yield values[index], sites, sites[slots[index]]


def prepare(relaxation, node, cap):
    return relaxation.prepare(node, cap, CapacityCuts.none(relaxation.problem))


def ascend(relaxation, node, cap, step):
    """Stop short of multipliers that settle the node without any charge."""
    for _ in range(40):
        prepare(relaxation, node, cap)
        relaxation.evaluate(node)
        if relaxation.is_attained:
            node.multipliers[:] -= step * np.linspace(-2, 2, len(node.multipliers))
            return
        node.multipliers[:] += step * relaxation.lists.unserved[: len(node.multipliers)]
        step *= 0.92


@pytest.mark.parametrize("steps", [3, EFFORT.charged_steps])
@pytest.mark.parametrize("spread", [0, 1])
def test_under_any_charges_the_best_placements_are_bounded_kept_and_listed(spread, steps):
    rng, near, dropped = np.random.default_rng(steps), 0, 0
    for seed in range(60):
        case = crowded_case(seed, 6, 7)
        problem, n = scale(case.instance), case.n
        size, cap = problem.cost[np.isfinite(problem.cost)].mean(), problem.total_demand
        if weight := spread * size * (8 / cap) ** 2:
            problem = problem.with_server_cost(spread_cost(weight, cap, n))
        start = size / 2 + 2 * weight * cap / n * problem.demand
        relaxation, node = relaxed(problem, n, start, EFFORT._replace(charged_steps=steps))
        node = node.without_pairs(rng.random(len(node.alive)) < 0.1)
        node = node.without_pairs(np.arange(rng.choice([1, 9]), problem.sites))  # may force
        cuts = random_cuts(rng, problem.clients, size / 4)
        best = sorted(placements_of(problem, n, node, cuts, weight), key=lambda each: each[0])[:3]
        if not best:
            continue
        ascend(relaxation, node, cap, size / 4)
        assert prepare(relaxation, node, cap)
        enough = np.where(rng.random(problem.sites) < 0.8, np.inf, -size)
        relaxation.evaluate(node)
        bound = relaxation.add_subset_rows(node, charges_of(*cuts), enough)
        limit = best[-1][0] + 1e-9 * size
        if relaxation.is_attained:  # then the charges are not needed
            continue
        assert bound <= best[0][0] + 1e-9 * size
        near += bound > best[0][0] - 0.3 * size

        pairs = node.alive.sum()
        relaxation.fix_sites(node, limit)
        node = relaxation.fix_pairs(node, limit, Quota())
        dropped += pairs - node.alive.sum()
        pool = ColumnPool(relaxation, node)
        assert pool.find(2000, Quota(work=1))
        model, excess = relaxation.model, pool.excess
        for value, sites, site_of in best:
            assert node.most[sites].all()
            assert node.fewest[sites].sum() == node.fewest[: problem.sites].sum()
            assert node.alive[model.pair_site == site_of.repeat(problem.sites)].all()
            own = [number_of(pool, site, site_of) for site in sites]
            assert bound + excess[own].sum() <= value + 1e-9 * size
    assert near >= 5
    assert dropped > 100


def number_of(pool, site, site_of):
    found, is_listed = pool._found, pool._element[:-1] >= 0
    wanted = set(np.flatnonzero((site_of == site) & is_listed))
    [number] = (
        number
        for number in np.flatnonzero(pool._sites[found.sack] == site)
        if wanted - {pool._hosts[found.sack[number]]}
        == set(pool._client[found.items[slice(*found.first[number : number + 2])]])
    )
    return number


def test_a_cut_on_each_of_two_triangles_closes_the_gap():
    """Each side of a triangle is a site with room for two, and free for its own corners.

    Half of every side serves all six at no cost. But of three whole servers, one takes a corner
    of each triangle, at a cost of 1. With multipliers and prices of 1, no site's value is under
    -1, so the bound is 6 - 3 - 2.
    """
    distances = 1 - np.kron(np.eye(2), 1 - np.eye(3))
    instance = ep.Instance.from_matrix(distances, np.ones(6), sites=list("uvwxyz"))
    relaxation, node = relaxed(scale(instance), 3, np.ones(6))
    charges = charges_of(np.eye(2, dtype=np.int64).repeat(3, 0), np.array([2, 2]), np.ones(2))
    assert prepare(relaxation, node, 2.0)
    relaxation.evaluate(node)
    assert relaxation.add_subset_rows(node, charges, np.full(6, np.inf)) == pytest.approx(1)
    assert prepare(relaxation, node, 2.0)
    assert relaxation.evaluate(node) == pytest.approx(0, abs=1e-12)
    assert not len(relaxation.subset_rows.dual)


@pytest.mark.parametrize(
    "fault",
    [{"dual": [-1.0]}, {"weight": [1, 2, 1]}, {"weight": [1, -1, 1]}, {"first": [0, 3, 0, 3]}],
)
def test_charges_that_no_refund_covers_are_refused(fault):
    charges = charges_of(np.ones((3, 1), np.int64), np.array([2]), np.ones(1))
    assert charges.refund() == 1
    with pytest.raises(ValueError, match="not the duals"):
        charges._replace(**{name: np.array(each) for name, each in fault.items()}).checked(3)


def test_lists_that_omit_pairs_give_no_complete_enumeration():
    instance = line([3, 4, 5, 6, 7, 8])
    instance.metric.dense_pairs = 12
    relaxation, node = relaxed(scale(instance), 2, np.full(6, 3.0))
    assert prepare(relaxation, node, 20.0)
    relaxation.evaluate(node)
    relaxation.fix_sites(node, 100.0)
    node = relaxation.fix_pairs(node, 100.0, Quota())
    assert not ColumnPool(relaxation, node).find(2000, Quota(work=1))


def test_only_cuts_that_the_shares_break_are_returned():
    """The mean of three partitions breaks no cut. Odd rings of pairs, each at a half, do."""
    rng = np.random.default_rng(0)
    for _ in range(30):
        whole = np.vstack([rng.integers(0, 4, 12) == np.arange(4)[:, None] for _ in range(3)])
        assert not violated_rows(csr_array(whole * 1.0), np.full(12, 1 / 3), 20, Quota())
        rings = np.split(rng.permutation(12), [3, 8])
        ends = np.vstack([np.column_stack([ring, np.roll(ring, 1)]) for ring in rings])
        members = np.vstack([np.eye(12)[ends].sum(axis=1), whole])
        mix = rng.uniform(0.8, 1)
        shares = np.repeat([mix / 2, (1 - mix) / 3], 12)
        rows = violated_rows(csr_array(members), shares, 20, Quota())
        assert rows
        for row in rows:
            assert all(0 < weight < row.divisor for weight in row.weights)
            counts = members[:, row.features] @ row.weights // row.divisor
            assert counts @ shares > sum(row.weights) // row.divisor + 0.01


@pytest.mark.parametrize(("sites", "site_of"), [([1, 4], [0, 1, 1, 4, 4, 4]), ([1, 1], [1] * 6)])
def test_a_placement_counts_only_on_n_distinct_open_sites(sites, site_of):
    archive = Archive(scale(line([1] * 6)), 2)
    assert archive.offer(Placement(np.array(sites), np.array(site_of))) is None
