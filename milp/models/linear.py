"""A linear model as named families of variables and constraints, tied to no solver."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from urllib.parse import quote

import numpy as np
from numpy.typing import ArrayLike

from edgeplace.problem.arrays import Floats, Ints

Axis = tuple[Sequence[object], Ints]  # labels, and which of them each member has
Term = tuple[ArrayLike, ArrayLike, ArrayLike]  # rows within the family, columns, coefficients


@dataclass(frozen=True)
class Family:
    """An indexed group of variables or constraints, such as all `x[j, k]`, with their bounds.

    With no axes it has one member, which has the bare name.
    """

    name: str
    axes: tuple[Axis, ...]
    first: int
    lower: Floats
    upper: Floats
    integer: bool = False

    @property
    def numbers(self) -> Ints:
        """The members' column or row numbers in the model."""
        return self.first + np.arange(len(self.lower))

    def labels(self) -> list[tuple[object, ...]]:
        """Return each member's labels, one for each axis."""
        columns = ([labels[index] for index in which.tolist()] for labels, which in self.axes)
        return list(zip(*columns, strict=True)) if self.axes else [()]

    def indices(self) -> list[object]:
        """Return each member's index in Pyomo or PuLP: a tuple, one label, or None with no axes."""
        return [key if len(key) > 1 else key[0] if key else None for key in self.labels()]

    def named_bounds(self) -> Iterator[tuple[str, float, float]]:
        """Yield each member's name as LP and MPS files accept it, its lower and its upper bound."""
        return zip(self.safe_names(), self.lower.tolist(), self.upper.tolist(), strict=True)

    def safe_names(self) -> Iterator[str]:
        """Yield distinct names that LP and MPS files accept, such as `x(a%2Db,c)`."""
        axes = tuple((_escaped(labels), which) for labels, which in self.axes)
        for key in replace(self, axes=axes).labels():
            yield f"{self.name}({','.join(map(str, key))})" if key else self.name


def _escaped(labels: Sequence[object]) -> list[str]:
    """Percent-encode labels for LP and MPS files. A long one is cut, and ends in its position."""
    texts = (quote(str(label), safe="", errors="replace").replace("-", "%2D") for label in labels)
    return [text if len(text) <= 40 else f"{text[:32]}#{index}" for index, text in enumerate(texts)]


@dataclass
class LinearModel:
    """A mixed-integer linear model that minimises `offset + costs @ columns`."""

    variables: list[Family] = field(default_factory=list)
    constraints: list[Family] = field(default_factory=list)
    costs: Floats = field(default_factory=lambda: np.zeros(0))
    offset: float = 0.0
    rows: int = 0
    _terms: list[list[np.ndarray]] = field(default_factory=list)

    def add_variables(
        self,
        name: str,
        axes: tuple[Axis, ...],
        costs: ArrayLike,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = 1.0,
        integer: bool = True,
    ) -> Ints:
        """Add a family of variables, binary by default, and return their column numbers."""
        costs, lower, upper = _per_member(axes, costs, lower, upper)
        self.variables.append(Family(name, axes, len(self.costs), lower, upper, integer))
        self.costs = np.concatenate([self.costs, costs])
        return self.variables[-1].numbers

    def add_constraints(
        self,
        name: str,
        axes: tuple[Axis, ...],
        terms: Sequence[Term],
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
    ) -> None:
        """Add an indexed family of constraints, each an equation or bounded on one side only.

        `axes` label its members. Each of `terms` is (rows within the family, columns,
        coefficients), which are broadcast together. No (row, column) may be given twice.
        """
        lower, upper = _per_member(axes, lower, upper)
        if len(lower):
            self.constraints.append(Family(name, axes, self.rows, lower, upper))
            for rows, columns, values in terms:
                term = np.broadcast_arrays(np.add(rows, self.rows), columns, values)
                self._terms.append([part.ravel() for part in term])
            self.rows += len(lower)

    def add_server_count(self, columns: Ints, fewest: int, most: int) -> None:
        """Add the row on the number of open sites. `fewest` must be 1 or equal to `most`.

        Every client needs a server, so a least count of 1 needs no row.
        """
        if fewest == most or most < len(columns):
            lower = most if fewest == most else -np.inf
            self.add_constraints("server_count", (), [(0, columns, 1)], lower, most)

    def with_offset_as_column(self) -> "LinearModel":
        """Return the model with its offset as the cost of a variable that is fixed at 1.

        Solvers drop a file's offset, or differ on its sign, but all agree on such a variable.
        """
        if not self.offset:
            return self
        model = replace(self, variables=[*self.variables], offset=0.0)
        model.add_variables("constant", (), self.offset, 1.0, 1.0, integer=False)
        return model

    def solution(self, given: Mapping[str, np.ndarray]) -> Floats:
        """Return each column's value, given an array over the axes of some families; else 0."""
        values = np.zeros(len(self.costs))
        for family in (each for each in self.variables if each.name in given):
            values[family.numbers] = given[family.name][tuple(which for _, which in family.axes)]
        return values

    def matrix(self) -> tuple[Ints, Ints, Floats]:
        """Return the constraint matrix in CSR form: row starts, column indices and values."""
        rows, columns, values = (np.concatenate(part) for part in zip(*self._terms, strict=True))
        order = np.argsort(rows, kind="stable")
        order = order[values[order] != 0]
        starts = rows[order].searchsorted(np.arange(self.rows + 1))
        return starts.astype(np.int32), columns[order].astype(np.int32), values[order].astype(float)

    def cost_terms(self) -> list[tuple[int, float]]:
        """Return the objective's nonzero (column, coefficient) pairs, or [(0, 0.0)] if none."""
        return [(at, cost) for at, cost in enumerate(self.costs.tolist()) if cost] or [(0, 0.0)]

    def row_terms(self) -> Iterator[list[tuple[int, float]]]:
        """Yield each constraint's nonzero (column, coefficient) pairs, or [(0, 0.0)] if none."""
        starts, columns, values = (part.tolist() for part in self.matrix())
        for begin, end in pairwise(starts):
            yield list(zip(columns[begin:end], values[begin:end], strict=True)) or [(0, 0.0)]


def all_bounds(families: Sequence[Family]) -> tuple[Floats, Floats]:
    """Return the lower and the upper bounds of all members of these families, in order."""
    lower, upper = zip(*((family.lower, family.upper) for family in families), strict=True)
    return np.concatenate(lower), np.concatenate(upper)


def numbered(count: int) -> tuple[Axis]:
    """Return the axes of a family whose members are labelled 0 to `count - 1`."""
    return ((range(count), np.arange(count)),)


def _per_member(axes: tuple[Axis, ...], *values: ArrayLike) -> list[Floats]:
    """Broadcast each value to an array with one float for each member of a family."""
    size = len(axes[0][1]) if axes else 1
    return [np.array(np.broadcast_to(value, size), dtype=np.float64) for value in values]
