"""The command `study`."""

import os
from typing import TYPE_CHECKING, Annotated

import typer

from edgeplace.cli import streams
from edgeplace.cli.options import Json, OwnModel, Placements, option
from edgeplace.cli.parsing import method_names
from edgeplace.cli.progress import progress_bar
from edgeplace.problem.errors import Interrupted
from edgeplace.report.text import json_text

if TYPE_CHECKING:
    from edgeplace.studies import Study

_FILE_HELP = "What to run. With none: Section 5 of the paper, with optima."
_RESUMES = "Interrupted. The finished cases are stored, and the same command resumes."


def study(
    file: Annotated[str | None, typer.Argument(metavar="[STUDY.toml]", help=_FILE_HELP)] = None,
    *,
    folder: Annotated[str, option("-o --output FOLDER", "Where results and reports are kept.")],
    quick: Annotated[bool, option("--quick", "A small version of the paper's study.")] = False,
    method: Annotated[
        list[str] | None,
        option("--method M", "Add a method, such as search or FILE.py:FUNCTION. May repeat."),
    ] = None,
    placements: Placements = None,
    time_limit: Annotated[
        float | None, option("--time-limit S", "Seconds for each optimum, if not the study's.")
    ] = None,
    tolerance: Annotated[
        str | None, option("--tolerance T", "A gap to stop at, 0.001 or 0.1%, if not the study's.")
    ] = None,
    model: OwnModel = None,
    engine: Annotated[
        str | None, option("--engine E", "The engine for the optima; pulp for a model in PuLP.")
    ] = None,
    workers: Annotated[int | None, option("--workers K", "Start K local Dask workers.")] = None,
    scheduler: Annotated[
        str | None, option("--scheduler ADDRESS", "Use a running Dask cluster.")
    ] = None,
    json: Json = False,
) -> None:
    """Compare heuristics with optima on many cases.

    Writes tables, figures and a page. Each case is stored as it ends, and the same command resumes.
    """
    from edgeplace import studies

    status = 0
    try:
        with streams.stdout_reserved(), progress_bar(quiet_seconds=0) as progress:
            done = studies.study(
                file and os.path.expanduser(file),
                folder,
                methods=method_names(method),
                placements=placements,
                quick=quick,
                time_limit=time_limit,
                tolerance=tolerance,
                model=model,
                engine=engine,
                workers=workers,
                scheduler=scheduler,
                progress=progress,
            )
    except KeyboardInterrupt as stop:
        if not (isinstance(stop, Interrupted) and isinstance(stop.result, studies.Study)):
            streams.tell(_RESUMES)
            raise typer.Exit(streams.INTERRUPTED) from None
        done, status = stop.result, streams.INTERRUPTED
    streams.emit(json_text(done.to_dict()) if json else _render(done))
    streams.tell(
        f"Wrote {os.path.join(done.folder, 'study.html')}, results.csv, tables and figures"
    )
    raise typer.Exit(status)


def _render(done: "Study") -> str:
    """Return a finished study's summary for the terminal."""
    from edgeplace.report.study.overview import overview_note, standing_table
    from edgeplace.report.terminal import Screen

    screen = Screen()
    screen.line(done.title, "bold")
    screen.line(done.headline)
    for line in ("", overview_note(done.standings), *done.key):
        screen.line(line)
    for verdict, table in zip(done.verdicts, map(standing_table, done.standings), strict=True):
        screen.line()
        screen.line(verdict)
        screen.table(table.header, table.rows)
    if remarks := (*done.findings, *done.failures):
        for line in ("", *remarks):
            screen.line(line)
    return screen.text()
