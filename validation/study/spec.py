"""The study file: what to run, checked in full before any work."""

import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

from edgeplace.heuristics.schemes import SCHEMES
from edgeplace.milp.objectives import check_objective, default_objectives, objective_named
from edgeplace.networks.limits import LIMITS
from edgeplace.problem.errors import DoubtError, InputError
from edgeplace.problem.instance import Instance
from edgeplace.problem.limits import Part
from edgeplace.problem.objectives.base import TradeOff
from edgeplace.solving.custom.model import ModelLike, resolve_model
from edgeplace.solving.given import TableLike, TablesLike, methods_and_tables
from edgeplace.solving.methods import MethodLike
from edgeplace.solving.options import DEFAULT_SECONDS, Options, one_or_several
from edgeplace.solving.tolerance import read_tolerance
from edgeplace.validation.study.cases import SHARED_KEYS, Case, read_cases, read_growth_networks
from edgeplace.validation.study.keys import Keys
from edgeplace.validation.study.plan import Goal, Plan
from edgeplace.validation.study.under_model import cases_under

PAPER = {
    "title": "The study of Oikonomou and Rouskas (2024), with optima",
    "networks": ["lattice:7x7", "grid:7x7"],
    "demands": ["uniform:6", "random:3-9"],
    "draws": 10,
    "n": "1-25",
    "time_limit": 30,
    "fronts": [5],
    "timing_runs": 500,
    "growth_networks": ["lattice:10x10", "lattice:20x20", "lattice:30x30", "lattice:40x40"],
    "growth_n": [5, 10, 20, 40],
}
QUICK = {
    "title": "A small version of the study of Oikonomou and Rouskas (2024)",
    "networks": PAPER["networks"],
    "demands": PAPER["demands"],
    "draws": 2,
    "n": "1-5",
    "time_limit": 2,
    "fronts": [5],
    "timing_runs": 3,
}
_KEYS = (
    *PAPER,
    "methods",
    "objectives",
    "lambdas",
    "seeds",
    "network_seed",
    "placements",
    "model",
    "engine",
    *SHARED_KEYS,
)
_LIMIT_KEYS = ("tolerance", "heuristic_time_limit", "search_time", "iterations")
_DEEPEST = LIMITS["levels of nesting"]
_TOO_DEEP = (
    f"Its lists or tables are nested too deeply; the limit is {_DEEPEST} levels. Flatten them."
)


@dataclass(frozen=True, kw_only=True)
class Spec:
    """A parsed and validated study file: all that is needed to run the study.

    `cases` are the instances with their N, and `plan` the methods, objectives and limits to run on
    each. `timing_runs` and the `growth_` fields say how running times are measured.
    """

    title: str
    cases: tuple[Case, ...]
    plan: Plan
    timing_runs: int
    growth_networks: tuple[Instance, ...]
    growth_n: tuple[int, ...]
    written: Mapping[str, Any]  # the keys as given, for the folder's record
    placement_files: tuple[str, ...]
    left_out: tuple[str, ...]  # a line on the cases on which the model fails


def read_spec(
    path: str | os.PathLike[str] | None,
    quick: bool = False,
    methods: Iterable[MethodLike] = (),
    time_limit: float | None = None,
    tolerance: float | str | None = None,
    placements: TablesLike = None,
    model: ModelLike = None,
    engine: str | None = None,
) -> Spec:
    """Read and check a study file, or for None the paper's study.

    `methods` and `placements` add to the file's, and the other arguments replace its own.
    """
    tables = one_or_several(placements)
    added = list(methods)
    changes: dict[str, Any] = {} if time_limit is None else {"time_limit": float(time_limit)}
    if tolerance is not None:
        changes["tolerance"] = read_tolerance(tolerance)
    if engine is not None:
        changes["engine"] = engine
    if path is None:
        return _spec({**(QUICK if quick else PAPER), **changes}, Path(), added, tables, model)
    if quick:
        raise InputError("--quick is a small version of the paper's study. Give it or a file.")
    file = Path(path)
    try:
        table = {"title": file.stem, **_load(file), **changes}
        return _spec(table, file.parent, added, tables, model)
    except InputError as error:
        kind = DoubtError if isinstance(error, DoubtError) else InputError
        raise kind(f"{file}: {error}") from None


def _load(file: Path) -> dict[str, Any]:
    """Return the table in a TOML file, or raise an InputError that says how to mend it."""
    try:
        content = file.read_bytes()
        text = content.decode(
            "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        )
        return _within_nesting_limit(tomllib.loads(text))
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except OSError as error:
        raise InputError(f"{error.strerror}. Check the path of the study file.") from None
    except UnicodeError:
        raise InputError("This is not UTF-8 text. Save the study file as that.") from None
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"line (\d+)", str(error))
        shown = text.split("\n")[int(line[1]) - 1] if line else ""
        hint = " Write paths with / in place of \\." if "\\" in shown else ""
        if re.match(r"\s*tolerance\s*=[^\"']*%", shown):
            hint = ' Write a tolerance as 0.001, or in quotes as "0.1%".'
        raise InputError(f"This is not valid TOML: {error}.{hint}") from None


def _within_nesting_limit(table: dict[str, Any]) -> dict[str, Any]:
    """Return the table, unless its lists or tables are nested too deeply."""
    level: list[Any] = [table]
    for _ in range(_DEEPEST):
        members = (each.values() if isinstance(each, dict) else each for each in level)
        level = [each for each in chain.from_iterable(members) if isinstance(each, dict | list)]
    if level:
        raise InputError(_TOO_DEEP)
    return table


def _spec(
    table: Mapping[str, Any],
    folder: Path,
    added: list[MethodLike],
    tables: list[TableLike],
    given_model: ModelLike,
) -> Spec:
    """Validate a study file's TOML table, read its networks, and return the study's `Spec`.

    Relative paths start from `folder`. The caller's extra methods (`added`) and files of placements
    (`tables`) join the file's own, and `given_model` replaces its custom model.
    """
    keys = Keys(table, (*_KEYS, *_LIMIT_KEYS))
    for key in ("networks", "demands", "n", "objectives", "lambdas", "seeds"):
        if table.get(key) == []:
            raise InputError(f"{key} is empty. Give at least one.")
    lambdas = keys.several("lambdas", float, [0.5])
    engine = Options(keys.one("engine", str, "auto")).engine
    model = resolve_model(given_model, engine) or resolve_model(
        keys.one("model", str), engine, folder
    )
    cases, goals = read_cases(keys, folder), []
    for case in cases:  # each needs its optimum
        case.instance.require_known(Part.ENGINE)
    usual = default_objectives([case.instance for case in cases], [case.n for case in cases])
    for name in keys.several("objectives", str, usual):
        for lam in lambdas:
            takes_lambda = issubclass(check_objective(name, lam, engine), TradeOff)
            goals.append(Goal(name, lam if takes_lambda else None, model))
        for case in cases:
            objective_named(name).check(case.instance, case.n)
    left_out: tuple[str, ...] = ()
    if model is not None:
        cases, left_out = cases_under(model, cases, goals, "fronts" in table)
    listed = keys.listed("methods") if "methods" in table else SCHEMES
    files = [folder / os.path.expanduser(each) for each in keys.several("placements", str)]
    named = [*((each, folder) for each in listed), *((each, Path()) for each in added)]
    methods, given = methods_and_tables(named, [*files, *tables])
    if not (methods or given):
        raise InputError("methods is empty. Give at least one.")
    given.require_known_sites([(case.instance, case.n, case.network) for case in cases])
    time_limit = keys.seconds("time_limit", DEFAULT_SECONDS)
    plan = Plan(
        methods=tuple(methods),
        goals=tuple(dict.fromkeys(goals)),
        seeds=keys.ranges("seeds", 0, [0]),
        time_limit=time_limit,
        tolerance=read_tolerance(table.get("tolerance", 0.0)),
        heuristic_time_limit=keys.seconds("heuristic_time_limit", time_limit),
        search_time=keys.seconds("search_time"),
        iterations=keys.whole("iterations", 1),
        engine=engine,
        model=model,
    )
    growth_n = keys.ranges("growth_n", default=[5])
    return Spec(
        title=keys.one("title", str),
        plan=plan,
        timing_runs=keys.whole("timing_runs", 0, 3),
        growth_n=growth_n,
        growth_networks=read_growth_networks(keys, folder, growth_n),
        cases=tuple(
            replace(case, given=tuple(given.runs(case.instance, case.n, case.network)))
            for case in cases
        ),
        written=table,
        placement_files=given.files,
        left_out=left_out,
    )
