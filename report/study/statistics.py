"""What a study says of seeds, tests, convergence and the split of a gap, in tables and in words."""

from collections.abc import Iterator, Sequence
from string import ascii_lowercase

from edgeplace.problem.errors import counted
from edgeplace.problem.placement import TIE
from edgeplace.report.study.overview import Speller
from edgeplace.report.study.tables import (
    Columns,
    Table,
    as_percent,
    from_columns,
    gap_name,
    goal_slug,
    points_apart,
    split_note,
)
from edgeplace.validation.grouping import grouped, in_common, mean_of_all
from edgeplace.validation.study.plan import Goal
from edgeplace.validation.study.results.comparisons import LEAST_CASES, LEVEL, Comparison
from edgeplace.validation.study.results.findings import Findings
from edgeplace.validation.study.results.standings import Standing

_TESTS_NOTE = (
    "A lower gap is better, and wins the case. Each pair gets Wilcoxon's two-sided signed-rank "
    "test on the cases' mean gaps, with Holm's correction over the pairs; a difference is called "
    f"significant at a corrected p < {LEVEL}. A failure counts as the largest loss. Cases on one "
    "network are not independent, so a finding holds for these networks, and may not for others."
)
_OVER = ("best", "mean", "std", "worst")
_MOST_TIMES = 7  # columns of a table of convergence


def comparison_lines(findings: Findings) -> Iterator[str]:
    """Yield a sentence for each significance test between a user's method and another method.

    Notes on how the tests count the problems follow. Nothing is yielded if there is no such test.
    """
    own = set(findings.own_methods)
    shown = [each for each in findings.comparisons if own & {each.method_a, each.method_b}]
    spelt = Speller(findings.meanings)
    for test in shown:
        gap = gap_name(findings, test.goal)
        yield _sentence(test if test.method_a in own else test.swapped(), gap, spelt)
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


def _sentence(test: Comparison, gap: str, spelt: Speller) -> str:
    """Describe how `method_a` fares against `method_b`: the verdict, the size, the wins and p.

    `gap` is the name of the gaps, which says what they are measured against.
    """
    mine, other = test.method_a, test.method_b
    first, second = spelt(mine), spelt(other)
    score = f"{mine} wins {test.wins_a} and loses {test.wins_b} of {counted(test.cases, 'case')}"
    if test.p_holm is None:
        verdict = f"too few cases to compare {first} with {second}"
        score += f", and a test needs {LEAST_CASES} that are not ties"
    else:
        verdict = f"there is no significant difference between {first} and {second}"
        if test.is_clear:
            side = "better" if test.ahead == mine else "worse"
            verdict = f"{first} is significantly {side} than {second}"
        elif not (test.wins_a and test.wins_b):
            verdict += ", since the cases are few for so many pairs of methods"
        score += f"; corrected p {p_text(test.p_holm, '= ')}"
    sentences = [verdict, score]
    if test.failures_a or test.failures_b:
        sentences.append(
            f"That counts {counted(test.failures_a, 'failure')} of {mine} and {test.failures_b} of "
            f"{other}"
        )
    if 0 < test.finished < test.cases:
        sentences.append(
            f"Of the {test.finished} that both finish, {mine} wins {test.finished_wins_a} and "
            f"loses {test.finished_wins_b}"
        )
    if (ours := test.mean_gap_a) is not None and (theirs := test.mean_gap_b) is not None:
        size = f"{points_apart(ours, theirs)} {'lower' if ours < theirs else 'higher'}"
        where = f" on the {counted(test.measured, 'case')} where both have one"
        sentences.append(
            f"Its mean {gap}{where * (test.measured < test.cases)} is {as_percent(ours)} against "
            f"{as_percent(theirs)}{f', which is {size}' * (abs(ours - theirs) > TIE)}"
        )
    return f"{test.goal.label}: {'. '.join(sentences)}."


def statistics_tables(findings: Findings) -> Iterator[Table]:
    """Yield a study's statistical tables, each only if there is data for it.

    They give the spread of the optimality gaps over seeds, the pairwise significance tests, the
    mean ranks, the gaps against running time, and each gap divided between the choice of sites and
    the assignment of clients.
    """
    yield from _seed_tables(findings)
    yield from _test_tables(findings)
    yield from (_rank_table(standing) for standing in findings.standings if standing.ranks)
    yield from _convergence_tables(findings)
    if findings.splits:
        rows = [
            [
                each.goal.label,
                each.method,
                *map(as_percent, (each.gap, each.of_sites, each.shown_of_assignment)),
                str(each.runs),
            ]
            for each in findings.splits
        ]
        header = ["objective", "method", "gap", "sites", "assignment", "runs"]
        yield Table("split", "Sites or assignment", split_note(findings), header, rows, keys=2)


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
            rows.append([method, *map(as_percent, means), f"{len(common):,}"])
        note = (
            f"The best, mean, standard deviation and worst of the {gap_name(findings, goal)} over "
            "the seeds or runs of a case; lower is better. They are averaged over those of the "
            f"{len(grouped(of_goal, 'case')):,} cases in which each of these methods has two gaps "
            "or more."
        )
        if rows:
            name, heading = f"seeds-{goal_slug(goal)}", f"Over the seeds: {goal.label}"
            yield Table(name, heading, note, ["method", *_OVER, "cases"], rows)


def _test_tables(findings: Findings) -> Iterator[Table]:
    """Yield a table per objective of significance tests between pairs of methods."""
    own = set(findings.own_methods)
    shown = [at for at in findings.comparisons if not own or own & {at.method_a, at.method_b}]
    for goal, tests in grouped(shown, "goal").items():
        counts, over = {"A wins": "wins_a", "B wins": "wins_b"}, goal.label
        if len(grouped(tests, "cases")) > 1:
            counts = {"cases": "cases"} | counts
        else:
            over += f", {counted(tests[0].cases, 'case')}"
        if any(at.finished < at.cases for at in tests):
            counts |= {"A fails": "failures_a", "B fails": "failures_b"}
            counts |= {"A wins if both finish": "finished_wins_a"}
            counts |= {"B wins if both finish": "finished_wins_b"}
        columns: Columns = [
            ("A", [at.method_a for at in tests]),
            ("B", [at.method_b for at in tests]),
            ("A's gap", [as_percent(at.mean_gap_a) for at in tests]),
            ("B's gap", [as_percent(at.mean_gap_b) for at in tests]),
            *((name, [str(getattr(at, key)) for at in tests]) for name, key in counts.items()),
            ("corrected p", [p_text(at.p_holm) for at in tests]),
        ]
        means = (
            f"The percentages are each one's mean {gap_name(findings, goal)}, where both have one."
        )
        note = " ".join([means, _TESTS_NOTE, *_on_repeats(findings, goal)])
        if any(at.p_value is None for at in tests):
            note += f" With under {LEAST_CASES} cases that are not ties, there is no p-value."
        name, heading = f"tests-{goal_slug(goal)}", f"Pairs compared: {over}"
        above = ["", "", *[over] * (len(columns) - 2)]
        yield Table(name, heading, note, *from_columns(columns), keys=2, above=above)


def _rank_table(standing: Standing) -> Table:
    """Return a goal's table of mean ranks, with Friedman's test and the groups of like methods."""
    ranks, goal = standing.ranks, standing.goal
    columns: Columns = [
        ("method", [at.method for at in ranks]),
        ("mean rank", [f"{at.mean_rank:.2f}" for at in ranks]),
        ("failures", [str(at.failures) for at in ranks]),
    ]
    cases = counted(ranks[0].cases, "case")
    note = f"1 is the best, and a failure is last, over the {cases} where all apply. "
    if (p_value := ranks[0].p_friedman) is None:
        note += "That is too few with a difference for Friedman's test."
    else:
        columns.append(("groups", [_letters(at.method, standing.alike) for at in ranks]))
        note += (
            f"Friedman's test of whether any differ has p {p_text(p_value, '= ')}. Two methods "
            "share a letter unless the test of that pair finds a significant difference."
        )
    name, heading = f"mean-ranks-{goal_slug(goal)}", f"Mean ranks: {goal.label}"
    return Table(name, heading, note, *from_columns(columns))


def _letters(method: str, groups: Sequence[Sequence[str]]) -> str:
    """Return the letters of the groups that hold a method. After z come a1, b1 and so on."""
    places = (divmod(place, 26) for place, group in enumerate(groups) if method in group)
    return " ".join(f"{ascii_lowercase[letter]}{lap or ''}" for lap, letter in places)


def _convergence_tables(findings: Findings) -> Iterator[Table]:
    """Yield a table per objective of each method's mean optimality gap at a few running times."""
    common = grouped(findings.common_rows, "goal")
    for goal, moments in grouped(findings.convergence, "goal").items():
        cases = counted(len(grouped(common[goal], "problem")), "case")
        note = (
            f"The mean {gap_name(findings, goal)} by each time, once every run has a placement, "
            f"over the {cases} in which every method has a gap. Lower is better."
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


def p_text(value: float | None, equals: str = "") -> str:
    """Format a p-value. `equals` goes before it, unless it is shown as "< 0.001"."""
    if value is None:
        return "-"
    return "< 0.001" if value < 0.001 else f"{equals}{value:.{3 if value < 0.1 else 2}f}"
