"""The numba types of a kernel's arguments, read from its annotations."""

from collections.abc import Callable, Iterable, Iterator
from typing import Annotated, Any, get_args, get_origin, get_type_hints

import numba
import numpy as np
from numba import types

from edgeplace.problem.arrays import ANOTHER_AXIS, READ_ONLY, Ints

_SCALARS = {bool: types.boolean, int: types.int64, float: types.float64}
_WIDENINGS = {types.int64: types.Integer, types.float64: types.Integer | types.Float}


def declared_types(owner: Callable[..., Any]) -> dict[str, Any]:
    """Return the numba type of each parameter of a function, or field of a named tuple."""
    hints = get_type_hints(owner, include_extras=True)
    return {name: _numba_type(hint) for name, hint in hints.items() if name != "return"}


def _numba_type(hint: Any) -> Any:
    """Return the numba type for the annotation of a number, an array, or a tuple of those."""
    if hint in _SCALARS:
        return _SCALARS[hint]
    if get_origin(hint) is tuple:
        return types.Tuple([_numba_type(each) for each in get_args(hint)])
    if hasattr(hint, "_fields"):
        return types.BaseTuple.from_types(list(declared_types(hint).values()), hint)
    array, *marks = get_args(hint) if get_origin(hint) is Annotated else [hint]
    element = np.int64 if array == Ints else array
    while get_args(element):  # how deep `NDArray` nests its scalar type depends on numpy's version
        element = get_args(element)[-1]
    element = next((mark for mark in marks if isinstance(mark, type)), element)
    axes = 1 + marks.count(ANOTHER_AXIS)
    return types.Array(numba.from_dtype(element), axes, "C", readonly=READ_ONLY in marks)


def name_dropper(
    declared: Iterable[Any], kind: type[tuple[Any, ...]] = tuple
) -> Callable[[Any], Any]:
    """Return a function that copies a tuple of class `kind`, with every named tuple in it plain.

    `declared` has the numba type of each item. A value that is not of its declared class stays
    as it is.
    """
    nested = [
        (position, name_dropper(each, each.instance_class))
        for position, each in enumerate(declared)
        if isinstance(each, types.NamedTuple | types.NamedUniTuple)
    ]

    def drop_names(value: Any) -> Any:
        if type(value) is not kind:
            return value
        if not nested:
            return value[:]
        fields = [*value]
        for position, drop in nested:
            fields[position] = drop(fields[position])
        return tuple(fields)

    return drop_names


def misfits(name: str, declared: Any, given: Any) -> Iterator[str]:
    """Yield a message for each mismatch between an argument's `given` and `declared` numba types.

    Tuples are compared field by field, and `name` names the argument. Numbers may be widened, and a
    writable array may stand for a read-only one.
    """
    if _are_like_tuples(declared, given):
        labels = getattr(declared, "fields", range(len(declared)))
        for label, *both in zip(labels, declared, given, strict=True):
            yield from misfits(f"{name}.{label}", *both)
    elif isinstance(given, types.Array) and declared in (given, given.copy(readonly=True)):
        return
    elif declared != given and not isinstance(given, _WIDENINGS.get(declared, ())):
        yield f"{name} is annotated as {declared}, but is {given}"


def _are_like_tuples(first: Any, second: Any) -> bool:
    """Whether both are tuple types with the same field names, or the same length and no names."""
    return (
        isinstance(first, types.BaseTuple)
        and isinstance(second, types.BaseTuple)
        and len(first) == len(second)
        and getattr(first, "fields", None) == getattr(second, "fields", None)
    )
