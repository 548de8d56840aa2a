"""A study's answer: which method wins under each objective, by how much, and against what."""

from collections.abc import Iterator, Mapping, Sequence

from edgeplace.problem.comparison import bound_gap
from edgeplace.problem.display import percent_up
from edgeplace.problem.errors import counted
from edgeplace.problem.objectives.base import Objective, TradeOff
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
from edgeplace.validation.gap_table import BEST_KNOWN
from edgeplace.validation.study.results.findings import Findings
from edgeplace.validation.study.results.standings import Standing

_MOST_NAMED = 4  # methods in one list of a sentence
_IMBALANCES = {"max_load": "the largest load", "load_std": "the variance of the loads"}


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
        for leader in standing.leaders if len(standing.contenders) > 1 else ():
            means[places[leader.method]] = Best(means[places[leader.method]])
        its = [(heading, means), *others]
        columns += [
            (name, [cells[places[at]] if at in places else "-" for at in methods])
            for name, cells in its
        ]
        above += [over_cases(standing.summaries)] * len(its)
    # The caption says all that the table needs, since it goes into papers without the verdicts.
    yardsticks = [f"{each.goal.label}: {_yardstick(each)}" for each in findings.standings]
    if findings.standings and findings.is_proven():
        yardsticks = [_all_proven(sum(each.optima for each in findings.standings))]
    notes = [overview_note(findings.standings), "The lowest gap is bold.", *yardsticks]
    note = " ".join([*notes, *_methods_line(findings)])
    return Table("overview", "Overview", note, *from_columns(columns), above=above)


def key_lines(findings: Findings) -> Iterator[str]:
    """Yield a line that says what the objectives are, and one that spells out the methods."""
    kinds = dict.fromkeys(standing.goal.kind for standing in findings.standings)
    meanings = [f"{kind.name} is {_meaning(kind)}" for kind in kinds]
    if any(standing.goal.lam is not None for standing in findings.standings):
        meanings.append("λ is the weight of distance in such a mix, from 0 to 1")
    if meanings:
        yield f"Objectives: {'; '.join(meanings)}."
    yield from _methods_line(findings)


def _meaning(kind: type[Objective]) -> str:
    """Return what an objective minimises, in words that tell it from every other."""
    if issubclass(kind, TradeOff):
        return f"{kind.in_words}, with imbalance measured by {_IMBALANCES[kind.balance]}"
    return kind.in_words or kind.label


def _methods_line(findings: Findings) -> Iterator[str]:
    """Yield a line that spells out the built-in methods, if the study has any."""
    if named := [f"{method} is {meaning}" for method, meaning in findings.meanings.items()]:
        yield f"Methods: {'; '.join(named)}."


def verdicts(findings: Findings) -> Iterator[str]:
    """Yield a paragraph for each goal: who leads, by how much, how clearly, and against what."""
    spelt = Speller(findings.meanings)
    for standing in findings.standings:
        sentences = (*_lead(standing, spelt), *_tested(standing), _yardstick(standing))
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


def _tested(standing: Standing) -> Iterator[str]:
    """Yield a sentence on the tests of the first leader against the other heuristics, if any."""
    if not standing.leaders:
        return
    leader = standing.leaders[0].method
    outcomes: dict[str, list[str]] = {
        "clearly better than": [],
        "clearly worse than": [],  # the ranks, in which failures count, can contradict the means
        "not clearly different from": [],
        "too seldom different to be tested against": [],
    }
    better, worse, alike, untested = outcomes.values()
    for test in standing.tests:
        others = {test.method_a, test.method_b} - {leader}
        if len(others) == 1 and others != {"exact"}:
            if test.is_clear:
                (better if test.ahead == leader else worse).extend(others)
            else:
                (untested if test.p_holm is None else alike).extend(others)
    if untested and not (better or worse or alike):
        yield "Too few cases differ for a test of that."
    elif len(better) > _MOST_NAMED and not (worse or alike or untested):
        yield f"Case by case, {leader} is clearly better than all {len(better)} others."
    elif parts := [f"{words} {_listed(names)}" for words, names in outcomes.items() if names]:
        yield f"Case by case, {leader} is {'; and '.join(parts)}."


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


def _all_proven(count: int) -> str:
    """Return the sentence that all of so many optima are proven."""
    few = {1: "The optimum is proven.", 2: "Both optima are proven."}
    return few.get(count, f"All {count:,} optima are proven.")


def _listed(names: Sequence[str]) -> str:
    """Join names as in "a, b and c". The end of a long list is only counted."""
    if len(names) > _MOST_NAMED:
        names = [*names[: _MOST_NAMED - 1], f"{len(names) - _MOST_NAMED + 1} others"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
