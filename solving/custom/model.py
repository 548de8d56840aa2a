"""A user's own model: naming its function, and calling that on the whole model."""

import contextlib
import inspect
import pickle
from collections.abc import Callable, Coroutine, Iterator
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edgeplace.milp.models.whole import TooLargeError
from edgeplace.milp.objectives import MINIMISERS
from edgeplace.problem.errors import InputError
from edgeplace.problem.instance import Instance
from edgeplace.problem.objectives.base import Objective
from edgeplace.problem.runtime import clock
from edgeplace.problem.runtime.quota import hearing_ctrl_c
from edgeplace.problem.servers import ANY, Servers
from edgeplace.solving.custom.from_file import from_file
from edgeplace.solving.custom.heuristic import Heuristic
from edgeplace.solving.custom.loading import describe_error, loaded_briefly

if TYPE_CHECKING:
    from edgeplace.milp.own.extension import Extension

ModelLike = str | Callable[..., Any] | None
_MOST_KEPT = 8  # cached answers of `Model.read`, each for one instance, N and objective
_HOW_TO_PASS = (
    "Write a function that takes the model and the instance and changes the model in place, "
    "and give that as model=, beside the instance."
)


class Model:
    """A user's function that extends the MILP.

    It runs in this process, once for each instance, N and objective.
    """

    def __init__(self, given: Heuristic | Callable[..., Any], library: str) -> None:
        self._given, self._library = given, library
        self._read = lru_cache(_MOST_KEPT)(self._read_anew)
        inner = given.func if isinstance(given, partial) else given
        own_name = getattr(inner, "__name__", type(inner).__name__).strip("<>")
        self.name: str = given.function if isinstance(given, Heuristic) else own_name

    @cached_property
    def packed(self) -> Heuristic:
        """The user's function packed with its code, to send to other processes and to hash."""
        if isinstance(self._given, Heuristic):
            return self._given
        from edgeplace.solving.custom.from_callable import from_callable

        return from_callable(self._given, "model")

    @property
    def takes_lam(self) -> bool:
        """Whether the function may have a parameter `lam`, and so depend on λ."""
        given = self._given
        return given.takes_lam if isinstance(given, Heuristic) else "lam" in _parameters(given)

    @property
    def key(self) -> str:
        """The function's name and a hash of its code, which identify it in stored results."""
        return f"{self.name}@{self.packed.digest[:16]}"

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self.packed, self._library)

    def applied(self, instance: Instance, n: Servers, objective: Objective, seconds: float) -> Any:
        """Return a copy of the objective that carries this model's constraints and costs.

        Building them does not count against the time limit. `seconds` is the time limit for
        evaluating one placement under the model, outside a solve.
        """
        model = self.read(instance, n, objective)
        model.seconds = seconds
        return replace(objective, model=model)

    def read(self, instance: Instance, n: Servers, objective: Objective) -> "Extension":
        """Return what the function adds to the MILP. Recent answers are cached."""
        with hearing_ctrl_c(), clock.paused():
            return self._read(instance, n, objective)

    def _read_anew(self, instance: Instance, n: Servers, objective: Objective) -> "Extension":
        """Build the whole MILP, run the function on it, and return what that changed."""
        from edgeplace.milp.own.from_function import read_extension

        minimiser = MINIMISERS[type(objective)]
        try:
            minimiser.require_linear()
        except InputError:
            raise InputError(
                f"{objective.name} takes no model of your own, since it is not linear. "
                "Use a linear objective, such as weighted, or leave the model out."
            ) from None
        whole = minimiser.linear_model(instance, n, objective)
        extras = {"n": None if n == ANY else n, "lam": objective.cost_share}
        try:
            change = partial(self._change, instance, extras)
            return read_extension(self.name, whole, objective, self._library, change)
        except InputError as error:
            raise InputError(f"The model {self.name}: {error}") from None

    def _change(self, instance: Instance, extras: dict[str, Any], model: Any) -> Any:
        """Call the user's function on a Pyomo or PuLP model, and return what it returns.

        Its errors, and a return value that shows a misunderstanding, raise InputError.
        """
        try:
            with self._function() as function:
                wanted = {key: extras[key] for key in extras if key in _parameters(function)}
                returned = function(model, instance, **wanted)
        except TooLargeError:
            raise
        except (Exception, SystemExit) as error:
            raise InputError(f"It raised {describe_error(error)}{self._hint(error)}") from None
        if returned is not model and _is_model_object(returned):
            raise InputError("It returns another model. Change the one that it is given, in place.")
        if isinstance(returned, Iterator | Coroutine):
            getattr(returned, "close", list)()
            raise InputError(
                "It yields, or returns an iterator, so nothing would be added. "
                "Write a plain function that adds its rows to the model in place."
            )
        return returned

    def _function(self) -> contextlib.AbstractContextManager[Callable[..., Any]]:
        """Return a context manager that yields the user's function, loading it if need be."""
        if not isinstance(self._given, Heuristic):
            return contextlib.nullcontext(self._given)
        if self._given.main is None:
            return contextlib.nullcontext(pickle.loads(self._given.pickled))
        return loaded_briefly(self._given)

    def _hint(self, error: BaseException) -> str:
        """Return a sentence of advice on a common error in the function, or an empty string."""
        text = str(error)
        if isinstance(error, TypeError) and "positional argument" in text:
            return " A model's function takes the model and the instance."
        if self._library == "pyomo" and "ConcreteModel" in text:
            return " It was given Pyomo's model. For PuLP's, give --engine pulp."
        if self._library == "pulp" and "LpProblem" in text:
            return " It was given PuLP's model. For Pyomo's, leave out --engine pulp."
        return ""


def resolve_model(given: ModelLike, engine: str, folder: Path = Path()) -> Model | None:
    """Turn the argument `model`, a callable or FILE.py:FUNCTION, into a `Model`.

    A relative path starts from `folder`. It gets PuLP's model if the engine is `pulp`, and
    Pyomo's otherwise.
    """
    refuse_model_objects(given)
    library = "pulp" if engine == "pulp" else "pyomo"
    if isinstance(given, str):
        return Model(from_file(given, folder, "model"), library)
    if given is not None and not callable(given):
        raise InputError(f"A model is a function or FILE.py:FUNCTION, not {type(given).__name__}.")
    return None if given is None else Model(given, library)


def refuse_model_objects(*arguments: Any) -> None:
    """Raise InputError if an argument is a Pyomo or PuLP model, and say what to pass instead."""
    for each in arguments:
        if _is_model_object(each):
            raise InputError(f"A {type(each).__name__} cannot be passed as it is. {_HOW_TO_PASS}")


def _is_model_object(value: Any) -> bool:
    """Whether a value is a Pyomo or PuLP model. Neither library is imported to find out."""
    names = {each.__name__ for each in type(value).__mro__}
    return bool(names & {"ConcreteModel", "AbstractModel", "LpProblem"})


def _parameters(function: Callable[..., Any]) -> Any:
    """Return the names of a function's parameters, or none if it has no signature."""
    try:
        return inspect.signature(function).parameters
    except ValueError:
        return ()
