"""Running a user's function on the whole model, to learn what it adds."""

import importlib
from collections.abc import Callable
from typing import Any

from edgeplace.milp.models.whole import WholeModel
from edgeplace.milp.own.extension import Extension
from edgeplace.milp.own.typed import typed_extension
from edgeplace.problem.objectives.base import Objective


def read_extension(
    name: str, whole: WholeModel, usual: Objective, library: str, change: Callable[[Any], Any]
) -> Extension:
    """Run a user's function on the full MILP, and return the constraints and costs that it added.

    The MILP `whole` is built in the `library` "pyomo" or "pulp", and passed to `change`. `usual` is
    the built-in objective, and `name` names the user's model in messages.
    """
    reader = importlib.import_module(f"edgeplace.milp.own.reading.from_{library}")
    extend = typed_extension if whole.instance.servers or whole.has_floor_periods else Extension
    return extend(name, whole, usual, reader.state(whole, change))
