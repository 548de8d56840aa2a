"""Naming a method: a built-in one or a user's, with its options."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from edgeplace.heuristics.baselines import BASELINES, SEEDED_BASELINES
from edgeplace.heuristics.schemes import CONVERGED, LOCAL_SEARCHES, SCHEMES
from edgeplace.problem.errors import InputError, unknown_choice
from edgeplace.solving.custom.calling import parameters_of
from edgeplace.solving.custom.from_file import from_file, names_a_file
from edgeplace.solving.custom.heuristic import Heuristic
from edgeplace.solving.options import Options

RESERVED = ("exact", *SCHEMES, *CONVERGED, "search")  # no method of a user has these names
BUILT_IN = (*RESERVED, *BASELINES)
DEFAULT_METHODS = (*SCHEMES, "search")

ASSIGN = "+assign"
_IN_WORDS = {
    "exact": "the exact solver",
    "snnp": "spread-out sites with nearest assignment",
    "snlb": "spread-out sites with load-balanced assignment",
    "fg": "forward greedy",
    "fglb": "forward greedy with load balancing",
    "rg": "reverse greedy",
    "rglb": "reverse greedy with load balancing",
    "ls": "local search",
    "lslb": "local search with load balancing",
    "ls-converged": "local search until nothing changes",
    "lslb-converged": "local search with load balancing until nothing changes",
    "search": "edgeplace's own heuristic search",
    "topk": "the sites with the largest demands",
    "random": "sites drawn at random",
    "kmeans": "the sites nearest the k-means centres",
}
_SEARCH_OPTIONS = ("iterations", "search_time")


@dataclass(frozen=True)
class Assigned:
    """A method that opens the sites which another method chose, and assigns clients optimally."""

    method: "MethodLike"


MethodLike = str | Callable[..., Any] | Assigned | Mapping[str, Any]


def assigned(method: MethodLike) -> Assigned:
    """Return a method that opens the sites which `method` chose, and assigns clients optimally.

    Its gap is what the choice of sites loses. For a name, "lslb+assign" does the same.

    >>> import edgeplace as ep
    >>> line = ep.Instance.from_points([(0, 0), (1, 0), (2, 0), (9, 0)])
    >>> def ends(instance, n):
    ...     return ["0", "3"]
    >>> [ep.solve(line, 2, "load", method=each).max_load for each in (ends, ep.assigned(ends))]
    [3.0, 2.0]

    Args:
        method: A heuristic, as in `solve`.

    Returns:
        A method for `solve`, `gaps`, `front`, `worst` or `study`.
    """
    return Assigned(method)


@dataclass(frozen=True)
class Method:
    """A way to place servers, resolved from its name or function, with its options."""

    name: str  # as shown, which for a user's heuristic can be that of a baseline
    kind: str  # a built-in name, or "own", "table" or "assign"
    heuristic: Heuristic | None = None
    options: tuple[tuple[str, Any], ...] = field(default=(), hash=False)
    base: "Method | None" = None  # the method whose sites it keeps
    # How the user would ask for its "+assign" variant. The name that is shown may not do for that.
    as_assigned: str = field(default="", compare=False)

    @property
    def in_words(self) -> str:
        """What a built-in method or a "+assign" does, in a few words; empty for a user's own."""
        if self.base is None:
            return _IN_WORDS.get(self.kind, "")
        return f"{self.base.in_words or f'the sites of {self.base.name}'}, reassigned optimally"

    @property
    def takes_start(self) -> bool:
        """Whether it can begin from a given placement."""
        return (self.base or self).kind in ("exact", "search", *LOCAL_SEARCHES)

    @property
    def is_seeded(self) -> bool:
        """Whether its placement can depend on the seed."""
        return (self.base or self).kind in ("own", "search", *SEEDED_BASELINES)

    @property
    def is_users(self) -> bool:
        """Whether its sites come from a user's function or a user's file of placements."""
        return (self.base or self).kind in ("own", "table")

    @property
    def uses_engine(self) -> bool:
        """Whether it runs on the built-in solver, and so enforces the instance's limits itself.

        That is true of `exact`, `search` and any "+assign" method.
        """
        return self.kind in ("exact", "search", "assign")

    @property
    def depends_on_objective(self) -> bool:
        """Whether it must run anew for each objective and λ."""
        if self.heuristic is not None:
            return self.heuristic.takes_lam
        return self.uses_engine

    def with_assignment(self) -> "Method":
        """Return the "+assign" variant, which keeps this method's sites and assigns optimally."""
        if self.kind in ("exact", "assign"):
            raise InputError(f"{self.name} already assigns optimally. Leave out {ASSIGN}.")
        return Method(self.name + ASSIGN, "assign", base=self)


ELSEWHERE = Method("given", "table")  # for a request whose placement is not made here


def resolve_method(
    given: MethodLike, folder: Path = Path(), tabled: Collection[str] = ()
) -> Method:
    """Return the `Method` for a built-in name, FILE.py:FUNCTION, a callable or a mapping.

    A file's path starts from `folder`. `tabled` has the names of the methods in the user's files of
    placements, which are accepted too. A name may end in "+assign", to keep that method's sites and
    assign the clients optimally. A mapping gives a `method` its `options` and a `name`.
    """
    if isinstance(given, Assigned):
        return resolve_method(given.method, folder, tabled).with_assignment()
    if isinstance(given, Mapping):
        return _with_options(given, folder, tabled)
    if isinstance(given, str):
        if given in BUILT_IN:
            return Method(given, given, as_assigned=given + ASSIGN)
        if given in tabled:
            return Method(given, "table")
        if given.endswith(ASSIGN):
            return resolve_method(given.removesuffix(ASSIGN), folder, tabled).with_assignment()
        if not names_a_file(given):
            choice = unknown_choice("method", given, [*BUILT_IN, *tabled])
            raise InputError(
                f"{choice} Your own is FILE.py:FUNCTION. In Python, give the function itself, or "
                f"ep.assigned(function) for its {ASSIGN}."
            )
        heuristic, as_assigned = from_file(given, folder), given + ASSIGN
    elif callable(given):
        from edgeplace.solving.custom.from_callable import from_callable

        heuristic = from_callable(given)
        as_assigned = f"ep.assigned({heuristic.function})"
    else:
        raise InputError(f"A method is a name or a function, not {type(given).__name__}.")
    name = _longer_name(heuristic) if heuristic.function in RESERVED else heuristic.function
    return Method(name, "own", heuristic, as_assigned=as_assigned)


def _with_options(table: Mapping[str, Any], folder: Path, tabled: Collection[str]) -> Method:
    """Return the method that a mapping of `method`, `name` and `options` describes."""
    for key in table.keys() - (keys := ("method", "name", "options")):
        raise unknown_choice("key of a method", key, keys)
    options, name = table.get("options", {}), table.get("name")
    if (
        "method" not in table
        or not isinstance(options, Mapping)
        or not isinstance(name, str | None)
    ):
        example = '{ method = "mine.py:ga", name = "GA-50", options = { population = 50 } }'
        raise InputError(f"A method is given as {dict(table)!r:.80}. Write it as {example}.")
    whole = resolve_method(table["method"], folder, tabled)
    method = whole.base or whole
    _check_options(method, options)
    method = replace(method, options=tuple(sorted(options.items())))
    if name is not None:
        if not name.strip() or (name in RESERVED and name != method.kind) or method.kind == "table":
            raise InputError(
                f"The method {method.name} cannot be named {name!r}. Give another name."
            )
        method = replace(method, name=name.removesuffix(ASSIGN) if whole.base else name)
    return replace(method.with_assignment(), name=name or whole.name) if whole.base else method


def _check_options(method: Method, options: Mapping[str, Any]) -> None:
    """Raise an InputError for an option that the method does not take, or for a bad value."""
    known: Collection[str] | None = _SEARCH_OPTIONS if method.kind == "search" else ()
    if method.heuristic is not None and options:
        known = parameters_of(method.heuristic)
    for option in options:
        if known is not None and option not in known:
            raise InputError(f"{method.name}: {unknown_choice('option', option, known)}")
    if method.kind == "search":
        Options(**options)


def distinct_methods(methods: Iterable[Method]) -> list[Method]:
    """Drop repeats, and give different functions of one name different names."""
    unique = list(dict.fromkeys(methods))
    bases = list(dict.fromkeys(method.base or method for method in unique))
    uses = Counter(method.name for method in bases)
    built_in = {method.name for method in bases if method.heuristic is None}
    taken: set[str] = set()

    def renamed(method: Method, stem: str) -> Method:
        """Return the method under this name, with a number added if the name is taken."""
        name, count = stem, 1
        while name in taken:
            count += 1
            name = f"{stem}-{count}"
        taken.add(name)
        return replace(method, name=name)

    named: dict[Method, Method] = {}
    for method in bases:
        stem, own = method.name, method.heuristic
        if own and uses[stem] > 1 and stem == own.function and (own.file_name or stem in built_in):
            stem = _longer_name(own)
        named[method] = renamed(method, stem)
    for method in unique:
        if base := method.base:
            has_own_name = method.name not in (base.name, base.name + ASSIGN)
            stem = method.name if has_own_name else named[base].name + ASSIGN
            named[method] = renamed(replace(method, base=named[base]), stem)
    return [named[method] for method in unique if method.kind != "table"]


def _longer_name(heuristic: Heuristic) -> str:
    """Return a function's name with that of its file, to tell it from a namesake."""
    return f"{heuristic.file_name or 'own'}:{heuristic.function}"
