"""Writing an answer or a model to a file, in the format that the file's ending names."""

import importlib
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from edgeplace.problem.errors import InputError, unknown_choice
from edgeplace.problem.instance import Instance
from edgeplace.problem.keywords import spelt_out
from edgeplace.problem.result import Result
from edgeplace.problem.runtime.files import require_no_input, require_writable
from edgeplace.problem.servers import Servers, servers_asked
from edgeplace.report import tables
from edgeplace.report.answers import Answer
from edgeplace.report.geojson import require_coordinates, write_geojson
from edgeplace.report.text import write_json
from edgeplace.solving.keywords import ExportKeywords
from edgeplace.solving.methods import ELSEWHERE
from edgeplace.solving.request import Request
from edgeplace.validation.front import scheme_results
from edgeplace.validation.front_types import Front
from edgeplace.validation.gap_table import GapTable
from edgeplace.validation.plans.request import as_plan, with_failures
from edgeplace.validation.plans.types import Plan
from edgeplace.validation.worst.types import WorstCase

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIGURES = (".png", ".svg", ".pdf")
_ANY_ANSWER = (".json", *tables.ENDINGS, *_FIGURES)
LOADS = "figure or table of loads"
ENDINGS = {
    LOADS: (*_FIGURES, ".csv", ".tsv", ".xlsx"),
    "placement": (*_ANY_ANSWER, ".geojson", ".html"),
    "plan": (*_ANY_ANSWER, ".html"),
    "gap table": _ANY_ANSWER,
    "front": (*_ANY_ANSWER, ".html"),
    "worst case": (".json", ".csv", ".tsv", *_FIGURES),
    "model": (".mps", ".lp"),
}
_KINDS = {
    Result: "placement",
    GapTable: "gap table",
    Front: "front",
    Plan: "plan",
    WorstCase: "worst case",
}


def save(
    answer: Answer,
    path: str | os.PathLike[str],
    *,
    schemes: Sequence[Result] | None = None,
    title: str | None = None,
    loads: bool = False,
) -> None:
    """Write an answer to a file, in the format that its ending names, and never in part.

    >>> import edgeplace as ep
    >>> line = ep.Instance.from_points({"a": (0, 0), "b": (1, 0), "c": (3, 0)})
    >>> ep.save(ep.solve(line, 1, "cost"), "placement.csv")
    >>> from pathlib import Path
    >>> Path("placement.csv").read_text("utf-8-sig").split()
    ['node,site', 'a,b', 'b,b', 'c,b']

    Args:
        answer: That of `solve`, `check`, `gaps`, `front`, `plan` or `worst`.
        path: It ends in .json; for a table in .csv, .tsv, .xlsx or .tex; for a figure in .png,
            .svg or .pdf; for a placement in .geojson; and for that, a plan or a front in .html.
        schemes: The results to mark in a front's figure or page. The default is the placements
            that it has scored, or else the paper's eight schemes. An empty list marks none.
        title: The heading of a page or a figure, or the first note in a plan's workbook.
        loads: Write each server's load over the periods instead, as a figure or a table. For a
            plan, they are those of the N at which its gains flatten.

    Raises:
        InputError: The format does not suit the answer, the path is one of its inputs, or the
            file cannot be written.
    """
    _require_answer(answer)
    path = Path(path).expanduser()
    require_saveable(LOADS if loads else _KINDS[type(answer)], path, _inputs(answer))
    if reason := why_not_saveable(answer, path):
        raise InputError(reason)
    if title and not takes_title(path, isinstance(answer, Result | Plan) and not loads):
        raise InputError(f"{path} has no place for a title. Leave it out, or write a figure.")
    if loads:
        _save_loads(_with_periods(answer), path, title)
        return
    marked = marked_schemes(answer, [path]) if schemes is None else schemes
    ending = path.suffix.lower()
    if ending == ".json":
        write_json(path, answer)
    elif ending == ".geojson":
        assert isinstance(answer, Result)
        require_coordinates(answer.instance, path)
        write_geojson(path, answer)
    elif ending in tables.ENDINGS:
        from edgeplace.report.tables.answers import write_answer

        write_answer(path, answer, title)
    elif ending in _FIGURES:
        from edgeplace.report.figures.answers import answer_figure

        _save_figure(answer_figure(answer, marked), path, title)
    elif isinstance(answer, Result | Plan):
        from edgeplace.report.plan.page import write_plan_page

        write_plan_page(path, with_failures(as_plan(answer)), title)
    else:
        from edgeplace.report.page import front_panel, score_sections, write_page

        assert isinstance(answer, Front)
        label = f"{answer.network}, N = {answer.n}"
        panel = front_panel(label, answer, marked)
        title = title or f"Cost against {panel['balance']['short']}: {label}"
        write_page(path, title, [panel], score_sections(answer))


def takes_title(path: Path, is_placed: bool = True) -> bool:
    """Whether this file can have a title. Only a placement's or a plan's workbook can."""
    return path.suffix.lower() in (*_FIGURES, ".html", *[".xlsx"] * is_placed)


def _save_figure(figure: "Figure", path: Path, title: str | None) -> None:
    """Write a figure, under the user's title if there is one."""
    from edgeplace.report.figures.style import retitle, save_figure

    if title:
        retitle(figure, title)
    save_figure(figure, path)


def _save_loads(result: Result, path: Path, title: str | None) -> None:
    """Write a placement's loads over the periods as a figure or a table."""
    if path.suffix.lower() in _FIGURES:
        from edgeplace.report.figures.loads import loads_figure

        _save_figure(loads_figure(result), path, title)
    else:
        from edgeplace.report.plan.servers import loads_by_period

        tables.write_table(path, *loads_by_period(result))


def _with_periods(answer: Answer) -> Result:
    """Return the placement whose loads by period stand for an answer. Raise if it has none."""
    from edgeplace.report.plan.words import chosen_result

    if not isinstance(answer, Result | Plan):
        raise InputError(
            f"A {_KINDS[type(answer)]} has no loads to show. Give a placement or a plan."
        )
    require_periods(as_plan(answer).instance)
    return chosen_result(answer) if isinstance(answer, Plan) else answer


def require_periods(instance: Instance) -> None:
    """Refuse to show loads by period if the instance has no periods."""
    if not instance.periods:
        raise InputError(
            "There are no loads by period to show, as the demand has no periods. Give --periods or "
            "--period-column (periods= or period_column= in Python)."
        )


def plot(
    answer: Answer, ax: Any = None, *, schemes: Sequence[Result] | None = None, loads: bool = False
) -> "Figure":
    """Draw the figure of an answer, which is the one that `save` would write.

    >>> import edgeplace as ep
    >>> figure = ep.plot(ep.solve(ep.read("lattice:4x4"), 2, "cost"))
    >>> figure.savefig("placement.png")

    Args:
        answer: That of `solve`, `check`, `gaps`, `front`, `plan` or `worst`.
        ax: The matplotlib axes to draw on. A gap table takes one for each network and objective.
        schemes: As in `save`.
        loads: Draw each server's load over the periods instead. That takes one axes, or none.

    Returns:
        The figure of those axes, or else a new one of pyplot's.

    Raises:
        InputError: The answer has no placement to draw.
    """
    _require_answer(answer)
    if not isinstance(answer, GapTable | WorstCase) and not _has_placement(answer):
        raise InputError(f"There is nothing to draw: the status is {_status(answer)}.")
    from edgeplace.report.figures.answers import answer_figure, draw_answer, with_pyplot
    from edgeplace.report.figures.loads import loads_figure

    answer = _with_periods(answer) if loads else answer
    marked = _drawn_with(answer) if schemes is None else schemes
    if ax is not None:
        return draw_answer(ax, answer, marked, loads)
    return with_pyplot(
        loads_figure(_with_periods(answer)) if loads else answer_figure(answer, marked)
    )


@spelt_out
def export(
    instance: Instance,
    n: Servers | None,
    path: str | os.PathLike[str],
    objective: str | None = None,
    lam: float = 0.5,
    **keywords: Unpack[ExportKeywords],
) -> None:
    """Write the whole MILP to a file, for any solver.

    >>> import edgeplace as ep
    >>> ep.export(ep.read("lattice:4x4"), 2, "model.lp", "cost", capacity=9)

    Args:
        instance: The network, from `read` or `Instance.from_*`.
        n: The number of servers, "any", or None for a benchmark file's own.
        path: The file, which ends in .mps or .lp.
        objective: As in `solve`, except "weighted-variance" and "response-time", which are not
            linear.
        lam: As in `solve`.

    Raises:
        InputError: An argument is not valid, or the file cannot be written.
    """
    from edgeplace.milp import linear_model
    from edgeplace.milp.models.export import write_model
    from edgeplace.milp.objectives import make_objective

    request = Request.of(instance, keywords, objective, lam, ELSEWHERE)
    instance, path = request.instance, Path(path).expanduser()
    require_saveable("model", path, instance.files)
    if (own := request.options.model) is None:
        write_model(linear_model(instance, n, objective, lam), path)
    else:
        n = servers_asked(instance, n)
        read = own.read(instance, n, make_objective(instance, n, objective, lam))
        write_model(read.exported(), path)


def require_saveable(kind: str, path: Path, inputs: Iterable[str | None] = ()) -> None:
    """Raise an InputError unless this `kind` of answer, a key of ENDINGS, can be saved there.

    The path must have a suffix that suits the kind, be writable, and be none of the `inputs`.
    """
    require_no_input(path, inputs)
    ending = path.suffix.lower()
    if not ending:
        choices = ", ".join(ENDINGS[kind])
        raise InputError(f"Cannot write a {kind} to {path}. End the name with one of {choices}.")
    if ending not in ENDINGS[kind]:
        choice = unknown_choice("ending", path.suffix, ENDINGS[kind])
        raise InputError(f"Cannot write a {kind} to {path}. {choice}")
    require_writable(path)
    if ending == ".xlsx":
        tables.require_workbooks(path)
    elif ending in _FIGURES:
        # Loading matplotlib is slow, and after Ctrl-C there is no time for it.
        importlib.import_module("edgeplace.report.figures.answers")


def require_mappable(instance: Instance, paths: Iterable[Path]) -> None:
    """Refuse a file for a GIS if the instance has no coordinates to put in it."""
    for path in paths:
        if path.suffix.lower() == ".geojson":
            require_coordinates(instance, path)


def why_not_saveable(answer: Answer, path: Path) -> str | None:
    """Return why an answer cannot be written to this file, or None if it can.

    Only JSON can hold an answer that has no placement.
    """
    if path.suffix.lower() == ".json" or isinstance(answer, WorstCase):
        return None
    if isinstance(answer, GapTable):
        return None if answer.rows else f"{path} is not written: no case was finished."
    if _has_placement(answer):
        return None
    return f"{path} is not written: the status is {_status(answer)}, so there is no placement."


def marked_schemes(answer: Answer, paths: Iterable[Path], may_run: bool = True) -> Sequence[Result]:
    """Return the heuristics' results to plot beside a Pareto front, if a path needs a plot.

    They are the placements already scored against the front or, if there are none and `may_run`,
    those of the baseline heuristics, which are run now. The result is empty unless the answer is a
    front and one of the paths is a figure or an HTML page.
    """
    shown = any(path.suffix.lower() in (*_FIGURES, ".html") for path in paths)
    return _drawn_with(answer, may_run) if shown else ()


def _drawn_with(answer: Answer, may_run: bool = True) -> Sequence[Result]:
    """Return the heuristics' results to plot beside a Pareto front; none for another answer.

    They are the placements already scored against the front or, if there are none and `may_run`,
    those of the baseline heuristics, which are run now.
    """
    if not (isinstance(answer, Front) and answer.points):
        return ()
    if answer.scores or not may_run:
        return [at.result for score in answer.scores for at in score.points if at.reason is None]
    return scheme_results(answer)


def _inputs(answer: Answer) -> tuple[str, ...]:
    """Return the paths of the input files behind an answer, which saving must not overwrite."""
    if isinstance(answer, GapTable | Front):
        return answer.files
    return answer.instance.files if answer.instance else ()


def _status(answer: Result | Front | Plan) -> str:
    """Return an answer's status for a message; for a plan, those of its rows."""
    if isinstance(answer, Plan):
        return " or ".join(dict.fromkeys(row.status for row in answer.rows)) or "unknown"
    return answer.status


def _has_placement(answer: Result | Front | Plan) -> bool:
    """Return whether an answer holds at least one placement."""
    if isinstance(answer, Plan):
        return any(each.sites for each in answer.results)
    return bool(answer.points if isinstance(answer, Front) else answer.sites)


def _require_answer(answer: object) -> None:
    """Raise an InputError unless this is an answer that can be saved or drawn."""
    if type(answer) not in _KINDS:
        raise InputError(
            f"Expected the answer of solve, check, gaps, front, plan or worst, "
            f"not {type(answer).__name__}."
        )
