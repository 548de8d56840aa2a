"""The population's tables. Each suite yields the rows of one, on seeds that were not tuned on."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from benchmarks.measuring import Measure, Protocol, Rows, Run
from benchmarks.population import judging, requests
from benchmarks.population.requests import Request

HEADER = ("Work", *judging.HEADER)
_SEED, _SMALL_SEEDS = 1, (1, 2, 3)
_FACTOR, _GRACE = 2.0, 1.0  # our proof may take this multiple of HiGHS's time, plus these seconds


def _rows_by(runs: Sequence[Run], label: Callable[[Request], str], whole: str) -> Rows:
    """Yield a summary row for the runs of each label, and a last one, named `whole`, for all."""
    labels = [label(run.task) for run in runs if isinstance(run.task, Request)]
    for name in dict.fromkeys(labels):
        some = [run for run, each in zip(runs, labels, strict=True) if each == name]
        yield (name, *judging.summary(some))
    yield (whole, *judging.summary(runs))


def aims(measure: Measure, folder: Path) -> Rows:
    """Yield a row for each aim, on 500 and on 2,000 stations."""
    runs = measure(list(requests.population(folder, _SEED)), Protocol())
    yield from _rows_by(runs, lambda at: f"`{at.aim}`, {at.options['size']:,} stations", "All")


def widened(measure: Measure, folder: Path) -> Rows:
    """Yield a row for each of the other networks."""
    runs = measure(list(requests.widened(folder, _SEED)), Protocol())
    yield from _rows_by(runs, lambda at: f"`{at.options['network']}`", "All networks")


def equipped(measure: Measure, folder: Path) -> Rows:
    """Yield a row for floors, for types with a stock, and for priced types under a budget."""
    runs = measure(list(requests.equipped(folder, _SEED)), Protocol())
    yield from _rows_by(runs, lambda at: at.options["limits"].capitalize(), "All equipment")


def varying(measure: Measure, folder: Path) -> Rows:
    """Yield a row for each network with demand by period."""
    runs = measure(list(requests.varying(folder, _SEED)), Protocol())
    yield from _rows_by(runs, lambda at: f"`{at.options['network']}`", "All with periods")


def backups(measure: Measure, folder: Path) -> Rows:
    """Yield a row for a backup distance alone, and one for it beside a capacity."""
    runs = measure(list(requests.backed_up(folder, _SEED)), Protocol())
    yield from _rows_by(runs, lambda at: at.options["limits"].capitalize(), "All with backups")


def fewest(measure: Measure, folder: Path) -> Rows:
    """Yield a row for each of the two ways of asking for the fewest servers in the whole city."""
    for run in measure(list(requests.city(folder, _SEED)), Protocol()):
        yield (f"{run.task.name}: {run.servers} servers", *judging.summary([run]))


def small(measure: Measure, folder: Path) -> Rows:
    """Yield the row of the small requests, with how many of them HiGHS proves far sooner.

    HiGHS gets each request that takes us over a second, for the time within which it would win.
    """
    runs = measure([at for seed in _SMALL_SEEDS for at in requests.small(folder, seed)], Protocol())
    slow = [run for run in runs if run.seconds > _GRACE]
    tasks = [replace(run.task, seconds=(run.seconds - _GRACE) / _FACTOR) for run in slow]
    theirs = measure(tasks, Protocol("highs"))
    theirs += measure([task for task in tasks if task.n != "auto"], Protocol("textbook"))
    lost = {run.task.name for run in theirs if run.proven}
    work = f"15 to 60 nodes: {len(slow)} take over 1 s, and HiGHS is far quicker on {len(lost)}"
    yield (work, *judging.summary(runs))


SUITES = {
    suite.__name__: suite for suite in (aims, widened, equipped, varying, backups, fewest, small)
}
