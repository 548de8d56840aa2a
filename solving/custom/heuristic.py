"""A user's heuristic, in a form that can travel to another process or machine."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple


@dataclass(frozen=True)
class Source:
    path: str
    code: bytes


@dataclass(frozen=True, kw_only=True)
class Heuristic:
    """Either `function` in the file `main`, with the `siblings` that it imports, or `pickled`."""

    function: str
    digest: str  # of all its code, so an edited heuristic is another one
    takes_lam: bool
    file_name: str | None = None
    main: Source | None = field(default=None, compare=False, repr=False)
    siblings: Mapping[str, Source] = field(default_factory=dict, compare=False, repr=False)
    pickled: bytes = field(default=b"", compare=False, repr=False)
    search_path: tuple[str, ...] = field(default=(), compare=False, repr=False)


class Call(NamedTuple):
    """`extras` go to a function that names them, and `options` in any case."""

    n: int | None
    extras: dict[str, Any]
    options: dict[str, Any]


class Answer(NamedTuple):
    """What one call gave. `failure` is a sentence that lacks its subject, the heuristic's name."""

    sites: list[str] | None = None
    assignment: dict[str, str] | None = None
    failure: str | None = None
    seconds: float = 0.0
    lasting: bool = True  # false where the same code may do better on another day
    many: tuple["Answer", ...] = ()  # in place of one placement
    heeds_time: bool = False  # it was told the time limit, or was stopped at it
    parameters: list[str] | None = None  # of the function, if it takes no others
