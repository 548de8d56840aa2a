"""Users' models with penalties and big-M constants, and rows that could be passed over."""

import math
from fractions import Fraction

import numpy as np
import pulp
import pyomo.environ as pyo
import pytest
from scipy.optimize import linprog

import edgeplace as ep
from benchmarks.crosscheck.penalties import FEATURES, Drawn, against_enumeration, with_penalties
from edgeplace.milp.own.exact import Row
from edgeplace.milp.own.scoring.simplex import least_point

BIG = [1e3, 1e6, 1e9, 1e12, 1e15]


@pytest.fixture
def trio():
    """With three servers, each node serves itself, and carries 4."""
    return ep.Instance.from_matrix([[0, 2, 7], [2, 0, 7], [7, 7, 0]], [4, 4, 4])


@pytest.fixture
def row():
    """Two servers cost 2 at best, and 10 if both a and b have one."""
    return ep.Instance.from_points({"a": (0, 0), "b": (1, 0), "c": (5, 0), "d": (6, 0)})


def points(seed, count):
    rng = np.random.default_rng(seed)
    return ep.Instance.from_points(rng.random((count, 2)) * 100, rng.integers(1, 9, count))


def load(model, instance, site):
    return sum(
        float(w) * model.x[j, site] for j, w in zip(instance.nodes, instance.weights, strict=True)
    )


@pytest.mark.parametrize("name", FEATURES)
def test_each_kind_of_penalty_equals_exact_enumeration(name):
    seed = sum(map(ord, name))
    assert with_penalties(seed, ("auto", "pulp")[seed % 2], [name]) == "agrees"


@pytest.mark.parametrize("big", [1e7, 1e9, 1e15])
def test_a_penalty_for_a_closed_site_gives_the_optimum_with_that_site_fixed(big):
    def wanted(model, _):
        model.objective.expr += big * (1 - model.y["4"])

    instance = points(int(math.log10(big)), 25)
    result, fixed = ep.solve(instance, 3, model=wanted), ep.solve(instance, 3, fixed=["4"])
    assert (result.status, result.route) == ("optimal", "sites")
    assert result.objective == pytest.approx(fixed.objective, rel=1e-9)


@pytest.mark.parametrize("big", BIG)
def test_a_product_by_big_m_rows_equals_the_load_itself(big):
    def direct(model, instance):
        for rank, site in enumerate(instance.sites):
            model.objective.expr -= rank % 3 * load(model, instance, site)

    def by_product(model, instance):
        model.z, model.rows = pyo.Var(instance.sites, bounds=(0, None)), pyo.ConstraintList()
        for rank, site in enumerate(instance.sites):
            model.rows.add(model.z[site] <= load(model, instance, site) + big * (1 - model.y[site]))
            model.rows.add(model.z[site] <= big * model.y[site])
            model.objective.expr -= rank % 3 * model.z[site]

    plain, result = (
        ep.solve(points(1, 10), 3, "cost", model=each) for each in (direct, by_product)
    )
    assert (result.status, result.objective) == ("optimal", pytest.approx(plain.objective))


@pytest.mark.parametrize("big", BIG)
@pytest.mark.parametrize("is_switched_off", [False, True])
def test_a_big_m_row_is_paid_for(trio, big, is_switched_off):
    def switched(model, instance):
        model.u, model.limit = pyo.Var(instance.sites, domain=pyo.Binary), pyo.ConstraintList()
        for site in instance.sites:
            is_over = 1 - model.u[site] if is_switched_off else model.u[site]
            model.limit.add(load(model, instance, site) <= 3.9995 + big * is_over)
            model.objective.expr += 20 * is_over

    result = ep.solve(trio, 3, "cost", model=switched)
    assert (result.status, result.objective) == ("optimal", 60)
    assert result.variables == (
        {} if is_switched_off else {f"u[{k}]": 1 for k in ("'0'", "'1'", "'2'")}
    )
    assert ep.check(trio, result, "cost", model=switched).objective == 60


@pytest.mark.parametrize("size", [1e12, 1e15, 1e18])
@pytest.mark.parametrize("engine", ["auto", "highs"])
def test_rows_that_only_define_a_variable_change_nothing(size, engine):
    def defined(model, instance):
        model.z, model.define = pyo.Var(instance.sites), pyo.ConstraintList()
        for k, site in enumerate(instance.sites):
            terms = size / 100 * instance.weights * instance.distances[:, k]
            total = sum(
                term * model.x[j, site] for j, term in zip(instance.nodes, terms, strict=True)
            )
            model.define.add(model.z[site] == total)

    result = ep.solve(instance := points(1, 8), 3, "cost", model=defined, engine=engine)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(ep.solve(instance, 3, "cost").objective)


def test_a_limit_within_the_tolerance_of_highs_from_a_load():
    distances = [[0, 6.5, 4, 4.1, 1.1], [6.5, 0, 3.3, 5.6, 5.5], [4, 3.3, 0, 5.3, 2.9]]
    distances += [[4.1, 5.6, 5.3, 0, 4], [1.1, 5.5, 2.9, 4, 0]]
    instance = ep.Instance.from_matrix(distances, [6, 4, 2, 5, 8])

    def soft(model, instance):
        model.over, model.limit = pyo.Var(instance.sites, bounds=(0, None)), pyo.ConstraintList()
        for site in instance.sites:
            model.limit.add(load(model, instance, site) <= 9 - 1e-6 + model.over[site])
        model.objective.expr += 1000 * (sum(model.over.values()) - model.y["1"])

    usual = ep.solve(instance, 3, fixed=["1"], capacity=9).objective
    assert ep.solve(instance, 3, model=soft).objective == pytest.approx(usual - 999.999, abs=1e-7)


def test_a_bound_from_a_run_at_the_scale_of_a_penalty_proves_no_small_value():
    steps = [[0, 12, 6, 3, 10], [12, 0, 10, 9, 5], [6, 10, 0, 4, 10], [3, 9, 4, 0, 8]]
    distances = (1e3 * np.array([*steps, [10, 5, 10, 8, 0]])).tolist()
    demands = [1.875, 7.25, 3.125, 2.5, 0.875]
    drawn = Drawn(distances, demands, 2, 2.5e9 * math.pi, 2, 0, 1, 7.9995, 0.085625)
    assert against_enumeration(drawn, "weighted", ["pair_if_open", "sent_elsewhere"]) == "open"


def test_numbers_beyond_a_proof_leave_a_true_bound_and_say_so():
    def cancelling(model, instance):
        model.over = pyo.Var(bounds=(0, None))
        model.limit = pyo.Constraint(expr=load(model, instance, "0") <= 30 + model.over)
        model.objective.expr += 1e15 * model.over + 1e15 * (model.y["1"] - model.x["2", "1"])
        model.objective.expr += math.pi * 1e14 * (model.y["3"] - model.x["4", "3"])

    result = ep.solve(instance := points(0, 7), 3, "cost", model=cancelling)
    assert (result.status, "too far apart" in result.reason) == ("feasible", True)
    assert result.bound <= ep.solve(instance, 3, "cost", exclude=["0", "1", "3"]).objective


def test_a_row_may_be_missed_by_rounding_only():
    tenths = ep.Instance.from_points([(0, 0), (1, 0)], [0.1, 0.2])

    def limited(limit):
        def rows(model, instance):
            model.z, model.u = pyo.Var(), pyo.Var(domain=pyo.Binary)
            model.define = pyo.Constraint(expr=model.z == load(model, instance, "1"))
            model.limit = pyo.Constraint(expr=model.z <= limit + 1e12 * model.u)
            model.objective.expr += 5 * model.u

        return ep.check(tenths, ["1"], "cost", model=rows).objective

    assert [limited(0.3), limited(0.3 - 1e-9)] == pytest.approx([0.1, 5.1])


def test_a_reward_that_only_big_m_rows_hold():
    def rewarded(model, instance):
        model.apart, model.rows = pyo.Var(bounds=(0, None)), pyo.ConstraintList()
        for a, b in zip(*np.triu_indices(len(instance.sites), 1), strict=True):
            closed = 2 - model.y[str(a)] - model.y[str(b)]
            model.rows.add(model.apart <= instance.distances[a, b] + 1e15 * closed)
        model.objective.expr = -model.apart

    result = ep.solve(instance := points(2, 12), 2, "cost", model=rewarded)
    assert (result.status, result.objective) == ("optimal", pytest.approx(-instance.diameter))


def _yields(model):
    yield model.y["a"] + model.y["c"] <= 1


@pytest.mark.parametrize("engine", ["auto", "pulp"])
@pytest.mark.parametrize(
    ("change", "named"),
    [
        (lambda m: m.y["a"] + m.y["c"] <= 1, "returns a row"),
        (lambda m: [m.y["a"] <= 0, m.y["b"] <= 0], "returns a row"),
        (lambda m: 3 * m.y["a"] + m.y["b"], "returns a row or a term"),
        (_yields, "yields"),
        (lambda m: setattr(m, "apart", m.y["a"] + m.y["c"] <= 1), "model.apart"),
        (lambda m: setattr(m, "apart", {"a": m.y["a"] <= 0}), "model.apart"),
    ],
)
def test_a_row_that_was_not_added_is_refused(row, change, named, engine):
    with pytest.raises(ep.InputError, match=named):
        ep.solve(row, 2, "cost", model=lambda model, _: change(model), engine=engine)


def test_an_added_row_may_be_kept_and_returned(row):
    def in_pyomo(model, _):
        model.both = pyo.Constraint(expr=(both := model.y["a"] + model.y["b"] >= 2))
        return model.both, both

    def in_pulp(model, _):
        model.both = model.y["a"] + model.y["b"] >= 2
        model += model.both
        model += sum([]) <= 1
        return model.both

    for result in (
        ep.solve(row, 2, "cost", model=in_pyomo),
        ep.solve(row, 2, "cost", model=in_pulp, engine="pulp"),
    ):
        assert (result.objective, result.added_rows, result.added_variables) == (9, 1, 0)
        assert "adds 1 row and 0 variables" in repr(result)


def _sets_by_suffix(model):
    model.sosno = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    model.sosno[model.y["a"]] = model.sosno[model.y["c"]] = 1


@pytest.mark.parametrize(
    ("change", "engine", "named"),
    [
        (_sets_by_suffix, "auto", "suffix sosno"),
        (lambda m: pyo.Constraint(expr=m.y["a"] <= 0), "auto", "returns a row"),
        (lambda m: m.__iadd__(m.y["a"] != 1), "pulp", "!="),
        (lambda m: m.__iadd__((m.y["a"] + m.y["b"] != 1, "one")), "pulp", "!="),
        (lambda m: setattr(m.constant, "lowBound", 0), "pulp", "variable constant"),
    ],
)
def test_what_would_be_dropped_is_refused(row, change, engine, named):
    with pytest.raises(ep.InputError, match=named):
        ep.solve(row, 2, model=lambda model, _: change(model), engine=engine)
    assert (pulp.LpProblem().add_variable("v") != 1) is True


def test_a_variable_is_whole_only_if_pulp_takes_it_so(row):
    def half(model, _):
        model += (share := model.add_variable("share", 0, 1, "continuous")) >= 0.5
        model.objective += share

    assert ep.solve(row, 2, "cost", model=half, engine="pulp").objective == 2.5


@pytest.mark.skipif(pulp.__version__ < "4", reason="PuLP 3 refuses the second name itself")
def test_two_rows_of_one_name_both_count(row):
    def twice(model, _):
        model += model.y["a"] >= 1, "server_count"
        model += model.y["b"] >= 1, "server_count"

    assert ep.solve(row, 2, "cost", model=twice, engine="pulp").objective == 9


def test_a_row_that_is_linear_once_its_variables_are_fixed(row):
    def product(model, _):
        model.y["a"].fix(1)
        model.both = pyo.Constraint(expr=model.y["a"] * model.y["b"] >= 1)

    assert ep.solve(row, 2, "cost", model=product).objective == 9


@pytest.mark.parametrize("end", [1e20, 1e30])
def test_huge_bounds(row, end):
    def wide(model, instance):
        model.z = pyo.Var(range(20), bounds=(-end, end))
        model.chain = pyo.Constraint(range(19), rule=lambda m, k: m.z[k + 1] >= m.z[k] + 1)
        model.start = pyo.Constraint(expr=model.z[0] >= load(model, instance, "a") - 1)
        model.objective.expr += model.z[19]

    result = ep.solve(row, 2, "cost", model=wide)
    assert (result.status, result.objective) == ("optimal", 20)


def test_scoring_ends_with_the_time_limit(row):
    def endless(model, _):
        """A market split problem, which takes any solver hours."""
        weights = np.random.default_rng(0).integers(0, 100, (6, 50)).tolist()
        model.k, model.split = pyo.Var(range(50), domain=pyo.Binary), pyo.ConstraintList()
        for terms in weights:
            model.split.add(pyo.sum_product(terms, model.k, index=range(50)) == sum(terms) // 2)

    assert ep.solve(row, 2, "cost", model=endless, time_limit=0.3).status != "optimal"
    with pytest.raises(ep.EdgeplaceError, match="time ran out"):
        ep.check(row, ["a", "c"], "cost", model=endless, time_limit=0.1)


def test_an_exported_integer_has_whole_bounds(row, tmp_path):
    def counted(model, _):
        model.k = pyo.Var(domain=pyo.Integers, bounds=(0.5, 3.5))
        model.objective.expr += model.k

    ep.export(row, 2, tmp_path / "model.lp", "cost", model=counted)
    assert "1 <= own_whole(k) <= 3" in (tmp_path / "model.lp").read_text()


def test_the_exact_simplex_agrees_with_scipy():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        table, sides, costs = (
            rng.integers(-3, 4, (4, 5)),
            rng.integers(-4, 9, 4),
            rng.integers(-5, 6, 5),
        )
        rows = [
            Row(
                "",
                {at: int(value) for at, value in enumerate(terms) if value},
                -math.inf,
                int(side),
            )
            for terms, side in zip(table, sides, strict=True)
        ]
        ranges = dict.fromkeys(range(5), (Fraction(-1, 2), 2))
        point = least_point(dict(enumerate(costs.tolist())), rows, ranges, lambda: None)
        theirs = linprog(costs, table, sides, bounds=(-0.5, 2))
        assert (point is not None) == theirs.success
        assert point is None or float(costs @ list(point.values())) == pytest.approx(theirs.fun)
