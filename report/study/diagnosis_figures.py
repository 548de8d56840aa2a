"""The figures that explain a heuristic: its gap over seeds, against time, and split in two."""

from collections.abc import Iterator
from statistics import fmean

from matplotlib.ticker import StrMethodFormatter

from edgeplace.problem.errors import counted, name_some
from edgeplace.report.figures.style import TEXT_SIZE, Styles, plain
from edgeplace.report.palette import BLUE, ORANGE
from edgeplace.report.study.panels import (
    MOST_PANELS,
    Drawn,
    label_panel,
    legend_name,
    new_panels,
    or_nan,
    shared_legend,
)
from edgeplace.report.study.tables import gap_name, split_note
from edgeplace.report.text import shortened
from edgeplace.validation.grouping import grouped
from edgeplace.validation.study.cases import group_label
from edgeplace.validation.study.plan import Goal
from edgeplace.validation.study.results.findings import Findings
from edgeplace.validation.study.results.seeds import OverSeeds

_MOST_BOXED = 6  # values of N in a panel
_MOST_DOTTED = 5  # runs; the quartiles of so few say nothing


def diagnosis_figures(findings: Findings, styles: Styles) -> Iterator[Drawn]:
    """Yield the figures that explain the heuristics' optimality gaps, where a study has the data.

    They show each gap divided between the choice of sites and the assignment of clients, its spread
    over random seeds, and its fall with running time.
    """
    if any(each.gap is not None for each in findings.splits):
        yield _split(findings)
    if repeated := [at for at in findings.seeds if at.runs > 1 and at.gaps and not at.draw]:
        yield _boxes(findings, repeated, styles)
    if any(each.mean_gap is not None for each in findings.convergence):
        yield _convergence(findings, styles)


def _gap_label(findings: Findings, goal: Goal) -> str:
    """Return the axis label "gap to the optimum (%)", or "best known" for unproven optima."""
    return f"{gap_name(findings, goal)} (%)"


def _split(findings: Findings) -> Drawn:
    """Draw each method's mean optimality gap as a stacked bar, divided by its two causes.

    The part due to the choice of sites is the gap that remains when the clients are assigned to
    those sites optimally. The rest is due to the method's own assignment.
    """
    by_goal = grouped((at for at in findings.splits if at.gap is not None), "goal")
    height = 1.0 + 0.3 * max(map(len, by_goal.values()))
    figure, panels = new_panels(len(by_goal), 3, 3.1, height)
    for axes, (goal, splits) in zip(panels, by_goal.items(), strict=True):
        differ = len(grouped(splits, "runs")) > 1
        names = [
            plain(shortened(each.method, 20)) + f"\n({counted(each.runs, 'run')})" * differ
            for each in splits
        ]
        sites = [100 * or_nan(each.of_sites) for each in splits]
        rest, places = [100 * or_nan(each.of_assignment) for each in splits], range(len(splits))
        axes.barh(places, sites, 0.6, color=BLUE, label="lost by the sites")
        axes.barh(
            places, rest, 0.6, sites, color=ORANGE, hatch="//", label="lost by the assignment"
        )
        axes.set_yticks(places, names)
        axes.set_ylim(len(splits) - 0.5, -0.5)
        label_panel(axes, goal.label, f"mean {_gap_label(findings, goal)}")
    shared_legend(figure)
    return Drawn("split", "Sites or assignment", split_note(findings), figure)


def _boxes(findings: Findings, repeated: list[OverSeeds], styles: Styles) -> Drawn:
    """Draw the gaps over the seeds by method and N: as box plots, or as dots if they are few."""
    fewest, most = min(at.runs for at in repeated), max(at.runs for at in repeated)
    groups = list(grouped(repeated, "goal", "network", "demand").items())
    figure, panels = new_panels(min(len(groups), MOST_PANELS), 2, 4.3, 3.1)
    for axes, ((goal, *group), its) in zip(panels, groups, strict=False):
        counts, by_method = list(grouped(its, "n")), grouped(its, "method")
        counts, width = counts[:: (len(counts) - 1) // _MOST_BOXED + 1], 0.8 / len(by_method)
        for index, (method, cases) in enumerate(by_method.items()):
            shown, style = [at for at in cases if at.n in counts], styles[method]
            places = [counts.index(at.n) - 0.4 + (index + 0.5) * width for at in shown]
            line = {"color": style["color"], "linewidth": 1.0}
            parts = dict.fromkeys(("boxprops", "whiskerprops", "capprops", "medianprops"), line)
            if shown:
                gaps = [[100 * gap for gap in at.gaps] for at in shown]
                if most > _MOST_DOTTED:
                    wide = 0.75 * width
                    axes.boxplot(gaps, positions=places, widths=wide, whis=(0, 100), **parts)  # type: ignore[arg-type]
                else:
                    for place, ys in zip(places, gaps, strict=True):
                        axes.plot([place] * len(ys), ys, ".-", alpha=0.55, gid="runs", **line)
                means = [100 * or_nan(at.mean) for at in shown]
                axes.plot(places, means, label=plain(method), **style)[0].set_linestyle("")
        axes.set_xticks(range(len(counts)), list(map(str, counts)))
        axes.set_xlim(-0.5, len(counts) - 0.5)
        label_panel(
            axes, f"{group_label(*group)}\n{goal.label}", "servers, N", _gap_label(findings, goal)
        )
    shared_legend(figure)
    marks = "a box holds the middle half and the median, the whiskers reach the best and the worst"
    marks = marks if most > _MOST_DOTTED else "each small dot is a run"
    runs = f"{fewest:,} to " * (fewest < most) + counted(most, "run")
    note = f"Only seeded or repeated methods are shown, with {runs} a case, on the first draw."
    drawn = {"exact", *grouped(repeated, "method")}
    if absent := [method for method in findings.methods if method not in drawn]:
        note += f" That leaves out {name_some(absent, 5)}, which may do better."
    note += (
        f" {marks.capitalize()}, and the large mark is the mean. Lower is better. "
        "tables/seeds.csv has every case."
    )
    return Drawn("seeds", "Gaps over the seeds", note, figure)


def _convergence(findings: Findings, styles: Styles) -> Drawn:
    """Draw each method's mean optimality gap against running time, in a panel per objective."""
    by_goal, rows = grouped(findings.convergence, "goal"), grouped(findings.common_rows, "goal")
    figure, panels = new_panels(len(by_goal), 3, 3.1, 3.0)
    for axes, (goal, moments) in zip(panels, by_goal.items(), strict=True):
        over_time = grouped(moments, "method")
        for method, its in over_time.items():
            times, gaps = [at.seconds for at in its], [100 * or_nan(at.mean_gap) for at in its]
            marked = list(range(len(its) - 1, -1, -4))  # the last may be the only one with a mean
            (line,) = axes.step(times, gaps, where="post", label=plain(method), **styles[method])
            line.set_markevery(marked)
        for method, runs in grouped(rows[goal], "method").items():
            gaps = [100 * row.gap for row in runs if row.gap is not None]
            if method not in over_time and gaps and (seconds := fmean(at.seconds for at in runs)):
                (mark,) = axes.plot(
                    seconds, fmean(gaps), label=legend_name(findings, method), **styles[method]
                )
                mark.set_linestyle("")
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.tick_params(axis="x", which="minor", labelbottom=False, labelsize=TEXT_SIZE)
        label_panel(axes, goal.label, "time (s, log scale)", f"mean {_gap_label(findings, goal)}")
    shared_legend(figure)
    note = (
        "The mean of the best gap so far, over the cases in which every method has a gap. A method "
        "that gives one placement is a single mark, at its mean time. Lower is better."
    )
    return Drawn("convergence", "Convergence", note, figure)
