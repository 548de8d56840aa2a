"""What a study says of seeds, tests, convergence and the split of a gap, in tables and in words."""

from collections.abc import Iterator

from edgeplace.problem.errors import counted
from edgeplace.report.study.tables import Table, as_percent, goal_slug
from edgeplace.validation.grouping import grouped, in_common, mean_of_all
from edgeplace.validation.study.plan import Goal
from edgeplace.validation.study.results.comparisons import LEAST_CASES, LEVEL, Comparison
from edgeplace.validation.study.results.findings import Findings

_TESTS_NOTE = (
    "Wilcoxon's two-sided signed-rank test on each case's mean gap, with Holm's correction over "
    f"the pairs; a difference is called clear at p < {LEVEL}. A failure counts as the largest "
    "loss. Cases on one network are not independent, so a finding holds for these networks, and "
    "may not for others."
)
_OVER = ("best", "mean", "std", "worst")
_MOST_TIMES = 7  # columns of a table of convergence


def comparison_lines(findings: Findings) -> Iterator[str]:
    """Yield a sentence for each significance test between a user's method and another method.

    Notes on how the tests count the problems follow. Nothing is yielded if there is no such test.
    """
    own = set(findings.own_methods)
    shown = [each for each in findings.comparisons if own & {each.method_a, each.method_b}]
    yield from (_sentence(each, each.method_a in own) for each in shown)
    for goal in grouped(shown, "goal"):
        yield from (f"{goal.label}: {line}" for line in _on_repeats(findings, goal))
    yield from [_TESTS_NOTE] * bool(shown)


def _on_repeats(findings: Findings, goal: Goal) -> Iterator[str]:
    """Yield a note if some of a study's test cases are duplicates under this objective.

    Cases that differ in nothing that the objective `goal` depends on count once in the statistics.
    """
    rows = [row for row in findings.rows if row.goal == goal and not row.infeasible]
    cases, problems = len(grouped(rows, "case")), len(grouped(rows, "problem"))
    if problems < cases:
        yield (
            f"The {cases:,} cases count as {problems:,}, since those that differ in nothing that "
            "this objective depends on are one."
        )


def split_lines(findings: Findings) -> Iterator[str]:
    """Yield a sentence per method and objective on the two causes of its optimality gap.

    One part of the gap is due to the choice of sites, and the other to the assignment of clients.
    """
    for each in findings.splits:
        yield f"{each.goal.label}: {each.sentence}"


def _sentence(test: Comparison, is_a_first: bool) -> str:
    """Describe a significance test of two methods: the verdict, wins, losses and p-value.

    The sentence is about `method_a` if `is_a_first`, and otherwise about `method_b`.
    """
    sides = [
        (test.method_a, test.wins_a, test.failures_a, test.finished_wins_a),
        (test.method_b, test.wins_b, test.failures_b, test.finished_wins_b),
    ]
    ours, theirs = sides if is_a_first else sides[::-1]
    (mine, wins, failures, won), (other, losses, its_failures, lost) = ours, theirs
    score = f"wins {wins} and loses {losses} of {counted(test.cases, 'case')}"
    failing = "Neither has a failure."
    if failures or its_failures:
        failing = (
            f"That counts {counted(failures, 'failure')} of {mine} and {its_failures} of {other}. "
            f"Of the {test.finished} that both finish, {mine} wins {won} and loses {lost}."
        )
    if test.p_holm is None:
        return (
            f"{test.goal.label}: too few cases to compare {mine} with {other}. It {score}, and a "
            f"test needs {LEAST_CASES} that are not ties. {failing}"
        )
    verdict = f"there is no clear difference between {mine} and {other}"
    if test.is_clear:
        verdict = f"{mine} is {'better' if test.ahead == mine else 'worse'} than {other}"
    elif not (wins and losses):
        verdict += ", since the cases are few for so many pairs of methods"
    p_value = _p(test.p_holm, "= ")
    return f"{test.goal.label}: {verdict}. {mine} {score}; corrected p {p_value}. {failing}"


def statistics_tables(findings: Findings) -> Iterator[Table]:
    """Yield a study's statistical tables, each only if there is data for it.

    They give the spread of the optimality gaps over seeds, the pairwise significance tests, the
    mean ranks, the gaps against running time, and each gap divided between the choice of sites and
    the assignment of clients.
    """
    yield from _seed_tables(findings)
    yield from _test_tables(findings)
    yield from _convergence_tables(findings)
    if findings.splits:
        rows = [
            [
                each.goal.label,
                each.method,
                *map(as_percent, (each.gap, each.of_sites, each.of_assignment)),
                str(each.runs),
            ]
            for each in findings.splits
        ]
        header = ["objective", "method", "gap", "sites", "assignment", "runs"]
        note = "The sites lose what is left of the mean gap under the best assignment to them."
        yield Table("split", "Sites or assignment", note, header, rows, keys=2)


def _seed_tables(findings: Findings) -> Iterator[Table]:
    """Yield a table per objective of how each method's optimality gap varies over random seeds."""
    for goal, of_goal in grouped(findings.seeds, "goal").items():
        by_method = grouped((at for at in of_goal if at.std is not None), "method")
        common = in_common(grouped(its, "case") for its in by_method.values())
        rows = []
        for method, its in by_method.items():
            means = (
                mean_of_all(getattr(at, key) for at in its if at.case in common) for key in _OVER
            )
            cases = f"{len(common)} of {len(grouped(of_goal, 'case'))}"
            rows.append([method, *map(as_percent, means), cases])
        note = (
            "The best, mean, standard deviation and worst of the gap over the seeds or runs of a "
            "case, averaged over the cases in which each of these methods has two gaps or more."
        )
        if rows:
            name, heading = f"seeds-{goal_slug(goal)}", f"Over the seeds: {goal.label}"
            yield Table(name, heading, note, ["method", *_OVER, "cases"], rows)


def _test_tables(findings: Findings) -> Iterator[Table]:
    """Yield a table per objective of significance tests between pairs of methods.

    Then yield a table per objective of the methods' mean ranks, with Friedman's test.
    """
    own = set(findings.own_methods)
    shown = [at for at in findings.comparisons if not own or own & {at.method_a, at.method_b}]
    for goal, tests in grouped(shown, "goal").items():
        has_failures = any(at.finished < at.cases for at in tests)
        rows = [
            [
                at.method_a,
                at.method_b,
                f"{at.wins_a}:{at.wins_b} of {at.cases}",
                f"{at.failures_a}:{at.failures_b}",
                *[f"{at.finished_wins_a}:{at.finished_wins_b} of {at.finished}"] * has_failures,
                _p(at.p_holm),
            ]
            for at in tests
        ]
        header = ["A", "B", "wins", "failures", *["wins where both finish"] * has_failures, "p"]
        note = " ".join([_TESTS_NOTE, *_on_repeats(findings, goal)])
        if any(at.p_value is None for at in tests):
            note += f" With under {LEAST_CASES} cases that are not ties, there is no p-value."
        yield Table(
            f"tests-{goal_slug(goal)}", f"Pairs compared: {goal.label}", note, header, rows, 2
        )
    for goal, ranks in grouped(findings.mean_ranks, "goal").items():
        rows = [
            [at.method, f"{at.mean_rank:.2f}", f"{at.failures} of {at.cases}"]
            for at in sorted(ranks, key=lambda at: at.mean_rank)
        ]
        test = "That is too few with a difference for Friedman's test."
        if ranks[0].p_friedman is not None:
            test = f"Friedman's test of whether any differ has p {_p(ranks[0].p_friedman, '= ')}."
        cases = counted(ranks[0].cases, "case")
        note = f"1 is the best, and a failure is last, over the {cases} where all apply. {test}"
        name, heading = f"mean-ranks-{goal_slug(goal)}", f"Mean ranks: {goal.label}"
        yield Table(name, heading, note, ["method", "mean rank", "failures"], rows)


def _convergence_tables(findings: Findings) -> Iterator[Table]:
    """Yield a table per objective of each method's mean optimality gap at a few running times."""
    common = grouped(findings.common_rows, "goal")
    for goal, moments in grouped(findings.convergence, "goal").items():
        cases = counted(len(grouped(common[goal], "problem")), "case")
        note = (
            f"The mean gap by each time, once every run has a placement, over the {cases} in which "
            "every method has a gap."
        )
        times = sorted(
            {at.seconds for at in moments if f"{at.seconds:.1e}"[:3] in ("1.0", "2.0", "5.0")}
        )
        times = times[:: -(len(times) // _MOST_TIMES + 1)][::-1]
        rows = []
        for method, its in grouped(moments, "method").items():
            by_then = ([at.mean_gap for at in its if at.seconds <= seconds] for seconds in times)
            rows.append([method, *(as_percent(gaps[-1] if gaps else None) for gaps in by_then)])
        header = ["method", *(f"{seconds:g} s" for seconds in times)]
        yield Table(
            f"convergence-{goal_slug(goal)}", f"Convergence: {goal.label}", note, header, rows
        )


def _p(value: float | None, equals: str = "") -> str:
    """Format a p-value. `equals` goes before it, unless it is shown as "< 0.001"."""
    if value is None:
        return "-"
    return "< 0.001" if value < 0.001 else f"{equals}{value:.{3 if value < 0.1 else 2}f}"
