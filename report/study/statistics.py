"""What a study says of seeds, tests, convergence and the split of a gap, in tables and in words."""

from collections.abc import Iterator

from edgeplace.problem.errors import counted
from edgeplace.report.study.tables import Table, as_percent, goal_slug
from edgeplace.validation.grouping import grouped, mean_of_all
from edgeplace.validation.study.plan import Goal
from edgeplace.validation.study.results.comparisons import LEAST_CASES, LEVEL, Comparison
from edgeplace.validation.study.results.findings import Findings

TESTS_NOTE = (
    "Wilcoxon's two-sided signed-rank test on each case's mean gap, with Holm's correction over "
    f"the pairs; a difference is called clear at p < {LEVEL}. Cases on one network are not "
    "independent, so a finding holds for these networks, and may not for others."
)
_OVER = ("best", "mean", "std", "worst")
_MOST_TIMES = 7  # in a table


def comparison_lines(findings: Findings) -> Iterator[str]:
    """Yield a sentence for each comparison with a method of the user's, which comes first in it."""
    own = set(findings.own_methods)
    for each in findings.comparisons:
        if own & {each.method_a, each.method_b}:
            yield _sentence(each, each.method_a in own)


def split_lines(findings: Findings) -> Iterator[str]:
    for each in findings.splits:
        yield f"{Goal(each.objective, each.lam).label}: {each.sentence}"


def _sentence(test: Comparison, is_a_first: bool) -> str:
    sides = [(test.method_a, test.wins_a), (test.method_b, test.wins_b)]
    (mine, wins), (other, losses) = sides if is_a_first else sides[::-1]
    score = f"wins {wins} and loses {losses} of {counted(test.cases, 'case')}"
    if test.p_holm is None:
        return (
            f"{test.goal.label}: too few cases to compare {mine} with {other}. It {score}, and a "
            f"test needs {LEAST_CASES} that are not ties."
        )
    verdict = f"there is no clear difference between {mine} and {other}"
    if test.is_clear:
        verdict = f"{mine} is {'better' if test.ahead == mine else 'worse'} than {other}"
    elif not (wins and losses):
        verdict += ", since the cases are few for so many pairs of methods"
    return f"{test.goal.label}: {verdict}. {mine} {score}; corrected p {_p(test.p_holm, '= ')}."


def statistics_tables(findings: Findings) -> Iterator[Table]:
    yield from _seed_tables(findings)
    yield from _test_tables(findings)
    yield from _convergence_tables(findings)
    if findings.splits:
        rows = [
            [
                Goal(each.objective, each.lam).label,
                each.method,
                *map(as_percent, (each.gap, each.of_sites, each.of_assignment)),
            ]
            for each in findings.splits
        ]
        header = ["objective", "method", "gap", "sites", "assignment"]
        note = "The sites lose what is left of the mean gap under the best assignment to them."
        yield Table("split", "Sites or assignment", note, header, rows, keys=2)


def _seed_tables(findings: Findings) -> Iterator[Table]:
    note = (
        "The best, mean, standard deviation and worst of the gap over the seeds or runs of a case"
    )
    repeated = {each.method for each in findings.seeds if each.runs > 1}
    for goal, of_goal in grouped(
        (at for at in findings.seeds if at.method in repeated), "goal"
    ).items():
        rows = [
            [method, *(as_percent(mean_of_all(getattr(at, key) for at in its)) for key in _OVER)]
            for method, its in grouped(
                (at for at in of_goal if at.std is not None), "method"
            ).items()
        ]
        heading, header = f"Over the seeds: {goal.label}", ["method", *_OVER]
        if rows:
            yield Table(
                f"seeds-{goal_slug(goal)}",
                heading,
                f"{note}, averaged over the cases.",
                header,
                rows,
            )


def _test_tables(findings: Findings) -> Iterator[Table]:
    own = set(findings.own_methods)
    shown = [at for at in findings.comparisons if not own or own & {at.method_a, at.method_b}]
    for goal, tests in grouped(shown, "goal").items():
        rows = [
            [at.method_a, at.method_b, f"{at.wins_a}:{at.wins_b} of {at.cases}", _p(at.p_holm)]
            for at in tests
        ]
        header, note = ["A", "B", "wins", "p"], TESTS_NOTE
        if any(at.p_value is None for at in tests):
            note += f" With under {LEAST_CASES} cases that are not ties, there is no p-value."
        yield Table(
            f"tests-{goal_slug(goal)}", f"Pairs compared: {goal.label}", note, header, rows, 2
        )
    for goal, ranks in grouped(findings.mean_ranks, "goal").items():
        rows = [
            [at.method, f"{at.mean_rank:.2f}"] for at in sorted(ranks, key=lambda at: at.mean_rank)
        ]
        test = "That is too few with a difference for Friedman's test."
        if ranks[0].p_friedman is not None:
            test = f"Friedman's test of whether any differ has p {_p(ranks[0].p_friedman, '= ')}."
        note = f"1 is the best, over the {counted(ranks[0].cases, 'case')} where all apply. {test}"
        name, heading = f"mean-ranks-{goal_slug(goal)}", f"Mean ranks: {goal.label}"
        yield Table(name, heading, note, ["method", "mean rank"], rows)


def _convergence_tables(findings: Findings) -> Iterator[Table]:
    note = "The mean gap by each time, once every run has a placement."
    for goal, moments in grouped(findings.convergence, "goal").items():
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
    if value is None:
        return "-"
    return "< 0.001" if value < 0.001 else f"{equals}{value:.{3 if value < 0.1 else 2}f}"
