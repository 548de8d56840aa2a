"""`study`: from a study file to stored results, tables, figures and a page."""

import os
import time
import warnings
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from edgeplace.interrupts import DeferredCtrlC
from edgeplace.problem.display import NOT_JSON, Document, Table, records_table, text_table
from edgeplace.problem.errors import InputError, InputWarning, Interrupted
from edgeplace.problem.own_model import on_model
from edgeplace.problem.runtime.files import files_among
from edgeplace.report.study.folder import ReportFolder
from edgeplace.report.study.overview import key_lines, overview_note, standing_table, verdicts
from edgeplace.report.study.statistics import comparison_lines, split_lines
from edgeplace.report.study.tables import failure_lines, reached_line
from edgeplace.solving.custom.model import ModelLike
from edgeplace.solving.given import TablesLike
from edgeplace.solving.methods import MethodLike
from edgeplace.solving.options import Options, one_or_several, require_whole
from edgeplace.solving.progress import OnProgress, Progress, working
from edgeplace.validation.study.results.comparisons import Comparison
from edgeplace.validation.study.results.findings import gather
from edgeplace.validation.study.results.rows import StudyRow
from edgeplace.validation.study.results.standings import Standing
from edgeplace.validation.study.results.summaries import Summary
from edgeplace.validation.study.running.runner import Session
from edgeplace.validation.study.running.timing import take_timings
from edgeplace.validation.study.spec import read_spec
from edgeplace.validation.study.store import open_store


@dataclass(frozen=True, repr=False, kw_only=True)
class Study(Document):
    """The answer of `study`: the gaps of heuristics to optima, their statistics, and the files.

    `cases_run` and `optima_solved` count only what this call computed, and not what was stored
    already.
    """

    title: str
    model: str | None = None
    folder: str
    cases: int
    cases_run: int
    optima: int
    optima_proven: int
    optima_solved: int
    tolerance_reached: float | None  # the largest gap or ε of its optima and fronts
    seconds: float
    files: tuple[str, ...]  # within the folder
    failures: tuple[str, ...]  # a line for each method that has rows with no gap
    summary: tuple[Summary, ...]
    tests: tuple[Comparison, ...] = ()
    findings: tuple[str, ...] = ()  # sentences on the user's methods, and on how gaps divide
    verdicts: tuple[str, ...] = ()  # for each objective: who wins, by how much, and against what
    rows: tuple[StudyRow, ...] = field(metadata=NOT_JSON)
    standings: tuple[Standing, ...] = field(default=(), metadata=NOT_JSON)  # one for each verdict
    key: tuple[str, ...] = field(default=(), metadata=NOT_JSON)  # what the names stand for

    @property
    def headline(self) -> str:
        """One line with the counts of cases and proven optima, and the time taken."""
        return (
            f"Cases: {self.cases:,} ({self.cases_run:,} run now). "
            f"Optima: {self.optima_proven:,} of {self.optima:,} proven "
            f"({self.optima_solved:,} solved now). {self.seconds:.1f} s. "
            + (f"{on_model(self.model)} " if self.model else "")
            + f"{reached_line(self.tolerance_reached)}"
        ).strip()

    def as_table(self) -> Table:
        """Return a header, and a row for each run of a method on a case."""
        return records_table(StudyRow, self.rows)

    def as_text(self) -> str:
        """Return the study's summary as plain text: its headline, overview and findings."""
        lines = [self.title, self.headline, overview_note(self.standings), *self.key]
        for verdict, table in zip(self.verdicts, map(standing_table, self.standings), strict=True):
            lines += ["", verdict, text_table(table.header, table.rows)]
        return "\n".join([*lines, "", *self.findings, *self.failures]).rstrip()


def study(
    spec: str | os.PathLike[str] | None,
    folder: str | os.PathLike[str],
    *,
    methods: MethodLike | Iterable[MethodLike] = (),
    placements: TablesLike = None,
    quick: bool = False,
    time_limit: float | None = None,
    tolerance: float | str | None = None,
    model: ModelLike = None,
    engine: str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: OnProgress | None = None,
) -> Study:
    """Run a study of heuristics against optima, and write its tables, figures and page.

    What the folder holds already is not run again, so after Ctrl-C the same call resumes. While the
    reports are written, it takes a second Ctrl-C to stop.

    >>> import edgeplace as ep
    >>> from pathlib import Path
    >>> _ = Path("study.toml").write_text('''
    ... networks = ["lattice:3x3"]
    ... n = 2
    ... objectives = ["cost"]
    ... methods = ["snlb"]
    ... fronts = []
    ... timing_runs = 0
    ... ''')
    >>> done = ep.study("study.toml", "results")
    >>> done.optima_proven, "study.html" in done.files
    (1, True)

    Args:
        spec: The study file, or None for Section 5 of the paper.
        folder: Where the results and the reports are kept.
        methods: Methods to add to the study's own, as in `solve`.
        placements: The files of tables of placements, to add to the study's own.
        quick: Run a small version of the paper's study.
        time_limit: Seconds for each optimum, in place of the study's own.
        tolerance: The gap at which each optimum stops, in place of the study's own.
        model: A function that adds to the whole model, in place of the study's own.
        engine: The engine for the optima, in place of the study's own.
        workers: Start so many local Dask workers.
        scheduler: The address of a running Dask cluster.
        progress: As in `solve`.

    Returns:
        An answer with the `summary`, the statistical `tests`, all `rows`, and the `files` that it
        wrote in the folder.

    Raises:
        InputError: The study file or an argument is not valid, or the folder cannot be used.
        Interrupted: Ctrl-C stopped the work. The finished cases are stored.
    """
    from edgeplace.report.study.writing import USUAL_REPORTS, write_reports

    started = time.perf_counter()
    Options(time_limit=time_limit)
    if workers is not None:
        require_whole("The number of workers", workers, 1)
        if scheduler is not None:
            raise InputError("Give --workers or --scheduler, not both.")
    added = one_or_several(methods)
    asked = read_spec(spec, quick, added, time_limit, tolerance, placements, model, engine)
    home = Path(os.path.expanduser(folder))
    instances = [*(case.instance for case in asked.cases), *asked.growth_networks]
    for message in dict.fromkeys(each for instance in instances for each in instance.warnings):
        warnings.warn(message, InputWarning, stacklevel=2)
    inputs = [*files_among(spec), *asked.placement_files]
    reports = ReportFolder(home, [*inputs, *{name for each in instances for name in each.files}])
    reports.require_free(USUAL_REPORTS)
    with DeferredCtrlC() as ctrl_c, ExitStack() as held:
        with ctrl_c.suspended(), working(progress) as work:
            store = held.enter_context(open_store(home, work))
            session = Session(asked, store)
            session.run_cases(work, workers, scheduler)
            work.finish(None)
            take_timings(session, work)
            work.finish(None)
        if progress is not None:
            progress(Progress("writing the reports", 1.0))
        findings = gather(asked, store)
        write_reports(findings, reports)
    for message in store.warnings:
        warnings.warn(message, stacklevel=2)
    done = Study(
        title=asked.title,
        model=findings.model,
        folder=str(home),
        cases=len(asked.cases),
        cases_run=session.cases_run,
        optima=len(findings.optima),
        optima_proven=sum(each.proven for each in findings.optima),
        optima_solved=session.optima_solved,
        tolerance_reached=findings.tolerance_reached,
        seconds=time.perf_counter() - started,
        files=tuple(reports.written),
        failures=tuple(failure_lines(findings)),
        summary=tuple(findings.summaries),
        tests=tuple(findings.comparisons),
        findings=(*comparison_lines(findings), *split_lines(findings)),
        verdicts=tuple(verdicts(findings)),
        rows=tuple(findings.rows),
        standings=tuple(findings.standings),
        key=tuple(key_lines(findings)),
    )
    if ctrl_c.pressed:
        raise Interrupted(done)
    return done
