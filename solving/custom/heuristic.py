"""A user's heuristic, in a form that can travel to another process or machine."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple


@dataclass(frozen=True)
class Source:
    """A Python file's absolute path, and its content when it was read."""

    path: str
    code: bytes


@dataclass(frozen=True, kw_only=True)
class Heuristic:
    """A user's function, packed with its code. A user's model is packed in the same way.

    It is either `function` in the file `main`, with the `siblings` that it imports, or `pickled`.
    """

    function: str
    digest: str  # a hash of all its code, so an edited heuristic is another one
    takes_lam: bool
    file_name: str | None = None
    main: Source | None = field(default=None, compare=False, repr=False)
    siblings: Mapping[str, Source] = field(default_factory=dict, compare=False, repr=False)
    pickled: bytes = field(default=b"", compare=False, repr=False)
    search_path: tuple[str, ...] = field(default=(), compare=False, repr=False)


class Call(NamedTuple):
    """The arguments of one call of a heuristic, beside the instance.

    Each of `extras` is passed only if the function names it. The `options` are always passed.
    """

    n: int | None
    extras: dict[str, Any]
    options: dict[str, Any]


class Answer(NamedTuple):
    """What one call of a heuristic gave: sites, an assignment, several placements, or a failure.

    `failure` is a sentence that lacks its subject, the heuristic's name.
    """

    sites: list[str] | None = None
    assignment: dict[str, str] | None = None
    failure: str | None = None
    seconds: float = 0.0
    lasting: bool = True  # false for a failure that another run of the same code may not meet
    many: tuple["Answer", ...] = ()  # each placement, if it gave several
    heeds_time: bool = False  # it was told the time limit, or was stopped at it
    parameters: list[str] | None = None  # the function's keywords, unless it takes any
