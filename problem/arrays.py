"""Names for the array types used throughout, and helpers that make arrays read-only."""

from typing import Annotated, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]

# A kernel is compiled for its annotations, so there they must be exact. `Ints` then have 64 bits,
# and an array has one axis and can be written to, unless it is wrapped as in `TwoD[Floats]`.
Int32s = Annotated[Ints, np.int32]
UInt32s = Annotated[Ints, np.uint32]
READ_ONLY, ANOTHER_AXIS = "read-only", "another axis"
_Array = TypeVar("_Array")
ReadOnly = Annotated[_Array, READ_ONLY]
TwoD = Annotated[_Array, ANOTHER_AXIS]
ThreeD = Annotated[_Array, ANOTHER_AXIS, ANOTHER_AXIS]


def read_only(values: ArrayLike, dtype: type) -> NDArray[Any]:
    """Return a copy that cannot be written to."""
    array: NDArray[Any] = np.array(values, dtype=dtype, order="C")
    array.flags.writeable = False
    return array


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """Make an array read-only, without a copy. The caller must keep no other view of it."""
    if isinstance(array.base, np.ndarray):
        array.base.flags.writeable = False
    array.flags.writeable = False
    return array


def sums_by(group: Ints, values: Floats, groups: int = 0) -> Floats:
    """Return the sum of the values in each group, always as floats.

    `np.bincount` alone gives integers if there are no values.
    """
    return np.bincount(group, values, groups).astype(np.float64, copy=False)
