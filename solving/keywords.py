"""The keywords that say how a request is solved, each declared once.

`edgeplace --help` imports this module, so it may load no heavy library.
"""

from collections.abc import Callable
from typing import Annotated, Any, TypedDict

from edgeplace.problem.keywords import Keyword
from edgeplace.problem.limits import Limits


class Modelling(TypedDict, total=False):
    """The keywords that choose the engine, and a user's addition to the model."""

    engine: Annotated[
        str,
        Keyword(
            "E",
            "auto, or HiGHS alone through highs, pyomo or pulp. A model in PuLP needs pulp.",
            default="auto",
        ),
    ]
    model: Annotated[
        str | Callable[..., Any] | None,
        Keyword("FILE.py:FUNCTION", "Your own constraints or objective, in Pyomo or PuLP."),
    ]


class Solving(Modelling, total=False):
    """The keywords that say how to solve, and for how long."""

    time_limit: Annotated[
        float | None,
        Keyword("S", "Seconds for one answer. The default is 60, and 1 for search.", float),
    ]
    tolerance: Annotated[
        float | str,
        Keyword("T", "Stop at this gap, or a front's epsilon: 0.001 or 0.1%.", default=0),
    ]
    threads: Annotated[int | None, Keyword("K", "The most cores to use. The default is 2.", int)]


class ExportKeywords(Limits, Modelling, total=False):
    """The keywords of `export`."""


class RequestKeywords(Limits, Solving, total=False):
    """The keywords that `solve`, `check`, `gaps`, `front` and `plan` share."""

    seed: Annotated[int, Keyword("K", "Seeds all randomness.", int, default=0)]
    progress: Annotated[
        Callable[[Any], object] | None,
        Keyword(
            "F",
            "A function that is called five times a second, from another thread, with an object "
            "that has `label`, `done`, `value`, `bound`, `gap` and, for a front, `points` (a "
            "count) and `epsilon`. A figure that is not known or does not apply is None.",
        ),
    ]
