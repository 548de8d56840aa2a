"""A study's answer: which method wins under each objective, by how much, and against what."""

from collections.abc import Iterator, Mapping, Sequence

from edgeplace.problem.comparison import bound_gap
from edgeplace.problem.display import number, percent_up
from edgeplace.problem.errors import counted
from edgeplace.problem.objectives.base import Objective, TradeOff
from edgeplace.problem.placement import TIE
from edgeplace.report.study.tables import (
    Columns,
    Table,
    as_percent,
    from_columns,
    gap_columns,
    gaps_note,
    over_cases,
    points_apart,
)
from edgeplace.report.tables.cells import Best
from edgeplace.report.tables.gap_grids import distances_note
from edgeplace.validation.gap_table import BEST_KNOWN
from edgeplace.validation.grouping import grouped
from edgeplace.validation.study.results.comparisons import LEAST_CASES, LEVEL, Comparison
from edgeplace.validation.study.results.findings import Findings
from edgeplace.validation.study.results.rows import unproven_reassignments
from edgeplace.validation.study.results.standings import Standing

_MOST_NAMED = 4  # methods in one list of a sentence
_IMBALANCES = {"max_load": "the largest load", "load_std": "the variance of the loads"}
_COST_TERM = "C is the total cost, and Cmax the cost if every client were at the largest distance"
_FORMULAS = {  # of the weighted objectives, by their measure of imbalance
    "max_load": (
        f"λ C/Cmax + (1 - λ) (L - W/N)/(Lmax - W/N). {_COST_TERM}; L is the largest load, Lmax the "
        "most that it can be, and W the total demand"
    ),
    "load_std": (
        f"λ C/Cmax + (1 - λ) N V/W². {_COST_TERM}; V is the sample variance of the N loads, and W "
        "the total demand"
    ),
}
_TEST = f"Wilcoxon's signed-rank test (Holm-corrected p < {LEVEL})"


class Speller:
    """Gives a built-in method's name with what it stands for, the first time that it is asked."""

    def __init__(self, meanings: Mapping[str, str]) -> None:
        self._unsaid = dict(meanings)

    def __call__(self, method: str) -> str:
        """Return the name as it is to stand in a sentence."""
        return f"{method} ({self._unsaid.pop(method)})" if method in self._unsaid else method


def overview_note(standings: Sequence[Standing]) -> str:
    """Return the sentences that say what the overview's figures mean."""
    note = gaps_note([each for standing in standings for each in standing.summaries])
    if any(standing.unproven for standing in standings):
        note += f" The {BEST_KNOWN} value is the lowest that the exact solver or any method found."
    return note


def standing_table(standing: Standing) -> Table:
    """Return the overview of one goal, with the methods from the lowest mean gap to the highest."""
    summaries = standing.summaries
    columns = [("method", [each.method for each in summaries]), *gap_columns(summaries)]
    return Table("overview", over_cases(summaries), "", *from_columns(columns))


def overview_table(findings: Findings) -> Table:
    """Return the overview of all goals side by side, for LaTeX. The user's methods come first."""
    methods = sorted(findings.methods, key=lambda method: method not in findings.own_methods)
    columns: Columns = [("method", methods)]
    above = [""]
    for standing in findings.standings:
        places = {each.method: place for place, each in enumerate(standing.summaries)}
        (heading, means), *others = gap_columns(standing.summaries)
        for method in _level_with_the_best(standing) if len(standing.contenders) > 1 else ():
            means[places[method]] = Best(means[places[method]])
        its = [(heading, means), *others]
        columns += [
            (name, [cells[places[at]] if at in places else "-" for at in methods])
            for name, cells in its
        ]
        above += [over_cases(standing.summaries)] * len(its)
    # The caption says all that the table needs, since it goes into papers without the verdicts.
    standings = findings.standings
    is_proven = bool(standings) and findings.is_proven()
    notes = [overview_note(standings), _bold_note(standings)]
    notes += [_all_proven(sum(each.optima for each in standings))] * is_proven
    for each in standings:
        yardstick = [] if is_proven else [_yardstick(each)]
        if sentences := [*yardstick, *_reassignments(findings, each)]:
            notes.append(f"{each.goal.label}: {' '.join(sentences)}")
    notes += filter(None, [distances_note(findings.instances)])
    note = " ".join([*notes, *_methods_line(findings)])
    return Table("overview", "Overview", note, *from_columns(columns), above=above)


def _leaders_tests(standing: Standing) -> dict[str, Comparison]:
    """Return the first leader's test against each other heuristic, by that heuristic's name."""
    return {
        other: test
        for leader in standing.leaders[:1]
        for test in standing.tests
        for one, other in ((test.method_a, test.method_b), (test.method_b, test.method_a))
        if one == leader.method and other != "exact"
    }


def _level_with_the_best(standing: Standing) -> set[str]:
    """Return the leaders, and the contenders that enough cases do not show to be worse."""
    level = {
        other
        for other, test in _leaders_tests(standing).items()
        if test.cases >= LEAST_CASES and (test.ahead == other or not test.is_clear)
    }
    level &= {each.method for each in standing.contenders}
    return level | {each.method for each in standing.leaders}


def _bold_note(standings: Sequence[Standing]) -> str:
    """Return the sentences that say which gaps of the overview are bold."""
    testable = [at.cases >= LEAST_CASES for its in standings for at in _leaders_tests(its).values()]
    if not any(testable):
        return "The lowest gap is bold." + " The cases are too few for a test." * bool(testable)
    note = f"The lowest gap is bold, and so is any that is not significantly worse by {_TEST}."
    return note + " Some pairs have too few cases for it." * (not all(testable))


def winners_line(findings: Findings) -> str:
    """Return one sentence that names each goal's winner, and the sizes of the networks."""
    goals: dict[str, list[str]] = {}
    for standing in findings.standings:
        if len(standing.contenders) > 1:
            names = [each.method for each in standing.leaders]
            level = _level_with_the_best(standing) - set(names)
            close = f"{len(level)} others" if len(level) > 1 else "".join(level)
            goal = standing.goal.label.replace(", ", " at ")
            goal += f" (not significantly ahead of {close})" if level else ""
            goals.setdefault(_listed(names), []).append(goal)
    if not goals:
        return ""
    sizes = sorted(len(each.nodes) for each in findings.instances.values())
    clients = f"{sizes[0]:,} to " * (sizes[0] < sizes[-1]) + counted(sizes[-1], "client")
    wins = "; ".join(f"by {names} for {_listed(its, len(its))}" for names, its in goals.items())
    return (
        f"On {counted(len(sizes), 'network')} of {clients}, the lowest mean gap is reached {wins}."
    )


def key_lines(findings: Findings) -> Iterator[str]:
    """Yield lines that explain the objectives, give any formulas, and spell out the methods."""
    kinds = dict.fromkeys(standing.goal.kind for standing in findings.standings)
    meanings = [f"{kind.name} is {_meaning(kind)}" for kind in kinds]
    if any(standing.goal.lam is not None for standing in findings.standings):
        meanings.append("λ is the weight of distance in such a mix, from 0 to 1")
    if meanings:
        yield f"Objectives: {'; '.join(meanings)}."
    for kind in kinds:
        if issubclass(kind, TradeOff):
            yield f"{kind.name} = {_FORMULAS[kind.balance]}."
    yield from _methods_line(findings)


def _meaning(kind: type[Objective]) -> str:
    """Return what an objective minimises, in words that tell it from every other."""
    if issubclass(kind, TradeOff):
        return f"{kind.in_words}, with imbalance measured by {_IMBALANCES[kind.balance]}"
    return kind.in_words or kind.label


def _methods_line(findings: Findings) -> Iterator[str]:
    """Yield a line that names the user's methods as such, and spells out the built-in ones."""
    meanings = dict.fromkeys(findings.own_methods, "this study's own method") | findings.meanings
    if named := [f"{method} is {meaning}" for method, meaning in meanings.items()]:
        yield f"Methods: {'; '.join(named)}."


def verdicts(findings: Findings) -> Iterator[str]:
    """Yield a paragraph for each goal: who leads, by how much, how surely, and against what."""
    spelt, by_test = Speller(findings.meanings), f"By {_TEST}, "
    for standing in findings.standings:
        sentences = (
            *_lead(standing, spelt),
            *_tested(standing, by_test),
            _yardstick(standing),
            *_sources(findings, standing),
            *_reassignments(findings, standing),
        )
        if any(_TEST in sentence for sentence in sentences):
            by_test = "By the same test, "
        yield f"{standing.goal.label}: {' '.join(sentences)}"


def _lead(standing: Standing, spelt: Speller) -> Iterator[str]:
    """Yield the sentences on the lowest mean gap, on the next lowest, and on unscored runs."""
    contenders, leaders = standing.contenders, standing.leaders
    if not leaders:
        yield "no heuristics can be ranked, since there is no case in which all have a gap."
        return
    lowest, names = leaders[0].common_mean_gap or 0.0, [each.method for each in leaders]
    verb = "has the lowest" if len(leaders) == 1 else "share the lowest"
    target = f"{BEST_KNOWN} value" if standing.unproven else "optimum"
    yield (
        f"{_listed(list(map(spelt, names)) if len(names) < 3 else names)} "
        f"{verb + ' mean gap:' if len(contenders) > 1 else 'has a mean gap of'} "
        f"{as_percent(lowest)} above the {target}, over {counted(leaders[0].common_cases, 'case')}."
    )
    for second in contenders[len(leaders) :][:1]:
        gap = second.common_mean_gap or 0.0
        yield (
            f"Next is {spelt(second.method)} with {as_percent(gap)}, which is "
            f"{points_apart(gap, lowest)} more."
        )
    for each in leaders:
        if each.without_gap:
            yield f"{each.method} has no gap in {each.without_gap:,} of its {each.runs:,} runs."


def _tested(standing: Standing, opening: str) -> Iterator[str]:
    """Yield a sentence on the tests of the first leader against the other heuristics, if any."""
    if not standing.leaders:
        return
    leader = standing.leaders[0].method
    outcomes: dict[str, list[str]] = {
        "significantly better than": [],
        "significantly worse than": [],  # the ranks count failures, so can contradict the means
        "not significantly different from": [],
        "too seldom different to be tested against": [],
    }
    better, worse, alike, untested = outcomes.values()
    for other, test in _leaders_tests(standing).items():
        if test.is_clear:
            (better if test.ahead == leader else worse).append(other)
        else:
            (untested if test.p_holm is None else alike).append(other)
    if untested and not (better or worse or alike):
        yield "Too few cases differ for a test of that."
    elif len(better) > _MOST_NAMED and not (worse or alike or untested):
        yield f"{opening}{leader} is significantly better than all {len(better)} others."
    elif parts := [f"{words} {_listed(names)}" for words, names in outcomes.items() if names]:
        yield f"{opening}{leader} is {'; and '.join(parts)}."


def _yardstick(standing: Standing) -> str:
    """Return the sentences on how many of a goal's optima are proven, and how open the rest are."""
    count, proven = standing.optima, standing.optima - standing.unproven
    if not standing.unproven:
        return _all_proven(count)
    opening = f"Only {proven:,} of the {count:,} optima {'is' if proven == 1 else 'are'} proven."
    opening = f"{opening} On the rest," if proven else "No optimum is proven:"
    ends = (bound_gap(end(standing.above_bounds), percent_up) for end in (min, max))
    amount = " to ".join(dict.fromkeys(ends)).replace(">", "over ")
    return (
        f"{opening} the {BEST_KNOWN} value lies {amount} above the lower bound, so the true gaps "
        "may be larger."
    )


def _sources(findings: Findings, standing: Standing) -> Iterator[str]:
    """Yield sentences on where a goal's unproven best known values came from, if it has any."""
    optima = [at for at in findings.optima if at.goal == standing.goal and not at.proven]
    cases = {at.case for at in optima if at.value is not None}
    if not cases:
        return
    runs = (at for at in findings.rows if at.goal == standing.goal and at.method != "exact")
    met = grouped((at for at in runs if at.gap is not None and at.gap <= TIE), "case")
    alone = len(cases - met.keys())
    # A stored solve may have had more time than today's limit.
    longest = number(float(f"{max(at.seconds for at in optima):.2g}"))
    limit = (
        f"a time limit of {number(findings.plan.time_limit)} s a case (longest solve: {longest} s)"
    )
    if alone == len(cases):
        yield f"The {BEST_KNOWN} values all come from the exact method, with {limit}."
    elif alone:
        yield (
            f"Of the {len(cases):,} unproven values, a compared method reaches "
            f"{len(cases) - alone:,}, and the rest come from the exact method, with {limit}."
        )
    else:
        yield (
            "A compared method reaches each unproven value, and the exact method found none "
            f"better with {limit}."
        )


def _reassignments(findings: Findings, standing: Standing) -> Iterator[str]:
    """Yield a sentence for each "+assign" method that has unproven assignments under a goal."""
    rows = [row for row in findings.rows if row.goal == standing.goal]
    for method, (unproven, runs) in unproven_reassignments(rows).items():
        yield (
            f"In {unproven:,} of its {counted(runs, 'run')}, {method} uses the best assignment "
            "found, and a better one to the same sites may exist."
        )


def _all_proven(count: int) -> str:
    """Return the sentence that all of so many optima are proven."""
    few = {1: "The optimum is proven.", 2: "Both optima are proven."}
    return few.get(count, f"All {count:,} optima are proven.")


def _listed(names: Sequence[str], most: int = _MOST_NAMED) -> str:
    """Join names as in "a, b and c". The end of a list of over `most` is only counted."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} others"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
