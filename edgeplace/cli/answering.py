"""What every command does around its work: check the outputs, then print, write and exit."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, NoReturn

import typer

from edgeplace.cli import streams
from edgeplace.cli.options import Output, Reading, Showing
from edgeplace.cli.parsing import comma_separated
from edgeplace.cli.progress import progress_bar
from edgeplace.interrupts import DeferredCtrlC
from edgeplace.problem.errors import InputError, Interrupted
from edgeplace.problem.runtime.files import NotWrittenWarning

if TYPE_CHECKING:
    from edgeplace.problem.instance import Instance
    from edgeplace.report.answers import Answer


def output_paths(output: Output, kind: str, inputs: Sequence[str | None]) -> list[Path]:
    """Return the paths that `-o` names, having refused any that could not be written later.

    `kind` is a key of `ENDINGS`. No path may be one of the `inputs`.
    """
    from edgeplace.output import ENDINGS, require_saveable

    def is_one_name(text: str) -> bool:
        """Whether a text is one file's name, though it may hold commas."""
        pieces = [Path(piece.strip()).suffix.lower() for piece in text.split(",")]
        return len(pieces) == 1 or not set(pieces) <= set(ENDINGS[kind])

    paths = [Path(os.path.expanduser(n)) for n in comma_separated(output.files or (), is_one_name)]
    for path in paths:
        require_saveable(kind, path, inputs)
    return paths


class Extras(NamedTuple):
    """The title of an answer's files, the files for its loads by period, and what a front shows."""

    title: str | None = None
    loads: Sequence[Path] = ()
    schemes: bool = True  # whether the paper's schemes are run, to be marked beside a front


def extras_for(showing: Showing, paths: list[Path], inputs: Sequence[str | None]) -> Extras:
    """Return what `--title` and `--save-loads` ask for, having refused what could not be done.

    `paths` are those of `-o`.
    """
    from edgeplace.output import LOADS, takes_title

    loads = output_paths(Output(showing.save_loads), LOADS, inputs)
    for path in loads:
        require_apart(str(path), paths)
    titled = [*map(takes_title, paths), *(takes_title(path, False) for path in loads)]
    if showing.title and not any(titled):
        raise InputError("--title is for a page, a figure or a workbook. Add one: -o plan.html.")
    return Extras(showing.title, loads)


def require_apart(certificate: str | None, others: Iterable[str | Path | None]) -> None:
    """Raise an InputError if the certificate has the path of an input or another output.

    It may have any ending, so nothing else prevents that.
    """

    def place(name: str | Path) -> str:
        return os.path.realpath(os.path.expanduser(name))

    if certificate and place(certificate) in map(place, filter(None, others)):
        raise InputError(f"Cannot write {certificate}: another file has that name. Give a new one.")


def network_for(paths: list[Path], reading: Reading, name: str, extras: Extras) -> "Instance":
    """Read the network `name`, and check that the output files in `paths` can be made from it.

    It raises an InputError if one is a .geojson file and the network has no coordinates, or if
    loads by period are asked for and it has no periods.
    """
    from edgeplace.output import require_mappable, require_periods

    instance = reading.network(name)
    require_mappable(instance, paths)
    if extras.loads:
        require_periods(instance)
    return instance


def answer_with(
    work: Callable[..., "Answer"],
    as_json: bool,
    paths: list[Path],
    certificate: str | None = None,
    extras: Extras | None = None,
) -> NoReturn:
    """Call `work(progress=...)`, print its answer, write its files, and exit with its status.

    After Ctrl-C, the answer is the best so far.
    """
    refusals: list[InputError] = []
    with DeferredCtrlC() as ctrl_c, _unwritten_files() as unwritten:
        try:
            with streams.stdout_reserved(), progress_bar() as progress, ctrl_c.suspended():
                answer = work(progress=progress)
        except Interrupted as stop:
            if stop.result is None:
                raise
            answer = stop.result
            streams.tell("Interrupted. This is the best so far.")
        with _going_on(refusals):
            _print(answer, as_json)
        for each in unwritten:
            streams.tell(f"{'Error' if each.has_failed else 'Warning'}: {each}")
        if certificate and not unwritten:
            streams.tell(f"Wrote {certificate}")
        _write(answer, paths, extras or Extras(), ctrl_c, refusals)
    if refusals or any(each.has_failed for each in unwritten):
        raise typer.Exit(streams.BAD_INPUT)
    raise typer.Exit(streams.INTERRUPTED if ctrl_c.pressed else _status(answer))


@contextmanager
def _unwritten_files() -> Iterator[list[NotWrittenWarning]]:
    """Yield a list that collects each NotWrittenWarning from the block; other warnings show."""
    unwritten, show_other = list[NotWrittenWarning](), warnings.showwarning

    def show(message: Warning | str, *where: Any, **more: Any) -> None:
        if isinstance(message, NotWrittenWarning):
            unwritten.append(message)
        else:
            show_other(message, *where, **more)

    with warnings.catch_warnings(action="always", category=NotWrittenWarning):
        warnings.showwarning = show
        yield unwritten


@contextmanager
def _going_on(refusals: list[InputError]) -> Iterator[None]:
    """Print and record an InputError from the block, and go on after it.

    One place that cannot be written must not keep the answer from the others.
    """
    try:
        yield
    except InputError as error:
        streams.tell(f"Error: {error}")
        refusals.append(error)


def _print(answer: "Answer", as_json: bool) -> None:
    """Write an answer to standard output, as JSON or for a terminal."""
    if as_json:
        from edgeplace.report.text import json_pieces

        for piece in json_pieces(answer):
            streams.emit(piece)
    else:
        from edgeplace.report.terminal import render

        streams.emit(render(answer))


def _write(
    answer: "Answer",
    paths: list[Path],
    extras: Extras,
    ctrl_c: DeferredCtrlC,
    refusals: list[InputError],
) -> None:
    """Save an answer to each path, and append the error of any failed write to `refusals`.

    After Ctrl-C every file is still written, but the baseline heuristics that a front's figure
    would show are not run.
    """
    from edgeplace.output import marked_schemes, save, takes_title, why_not_saveable

    try:
        with ctrl_c.suspended():
            schemes = marked_schemes(answer, paths, may_run=extras.schemes and not ctrl_c.pressed)
    except KeyboardInterrupt as stop:
        schemes = getattr(stop, "result", None) or ()
    for path in (*paths, *extras.loads):
        if reason := why_not_saveable(answer, path):
            streams.warn(reason)
            continue
        with _going_on(refusals):
            loads = path in extras.loads
            title = extras.title if takes_title(path, not loads) else None
            save(answer, path, schemes=schemes, title=title, loads=loads)
            streams.tell(f"Wrote {path}")


def _status(answer: "Answer") -> int:
    """Return the exit status for an answer: 0, or `NO_ANSWER` if it has no usable placement."""
    from edgeplace.validation.gap_table import GapTable
    from edgeplace.validation.plans.types import Plan
    from edgeplace.validation.worst.types import WorstCase

    if isinstance(answer, GapTable):
        answered = any(row.value is not None for row in answer.rows)
    elif isinstance(answer, Plan):
        answered = any(each.sites for each in answer.results)
    elif isinstance(answer, WorstCase):
        answered = answer.gap is not None
    else:
        answered = answer.status in ("optimal", "feasible")
    return 0 if answered else streams.NO_ANSWER
