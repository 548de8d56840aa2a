"""The answer of `worst`."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from edgeplace.problem.display import NOT_JSON, Document, Record, Table, in_full, number, percent
from edgeplace.problem.errors import counted
from edgeplace.problem.instance import Instance
from edgeplace.problem.result import Result


@dataclass(frozen=True, kw_only=True)
class Failure(Record):
    """Demands for which the heuristic gave no feasible placement, although one exists."""

    reason: str
    demands: Mapping[str, float]
    instance: Instance = field(compare=False, metadata=NOT_JSON)


@dataclass(frozen=True, repr=False, kw_only=True)
class WorstCase(Document):
    """The answer of `worst`: the demands with the largest gap found to a proven optimum.

    The method may do worse still on others.

    >>> import edgeplace as ep
    >>> case = ep.worst(ep.read("lattice:3x3"), 2, "snnp", "cost", iterations=5)
    >>> ep.solve(case.instance, 2, "cost").objective == case.optimum
    True

    Attributes:
        gap: The largest gap found, as a share of the optimum. None if every try failed.
        value: The method's value in that case.
        optimum: The proven optimum in that case.
        demands: Each node's demand in that case.
        instance: That case, ready for the other calls.
        placement: The method's `Result`.
        best: The optimal `Result`.
        mean_gap: The mean gap on random demands.
    """

    gap: float | None  # None if it failed on every try
    value: float | None
    optimum: float | None
    mean_gap: float | None  # of random draws
    tried: int
    demands: Mapping[str, float]
    unshrunk_gap: float | None  # if nodes were removed: the gap on all of them
    placement: Result | None  # the method's
    best: Result | None
    failures: int
    failure: Failure | None  # the first
    n: int
    method: str
    objective_name: str
    lam: float | None = field(metadata={"key": "lambda"})
    demand_range: tuple[int, int]
    network: str
    source: str
    seconds: float
    instance: Instance = field(compare=False, metadata=NOT_JSON)

    @property
    def lines(self) -> list[str]:
        """The summary as lines of text: the search, the largest and mean gaps, and any failures."""
        goal = self.objective_name + ("" if self.lam is None else f" (λ = {in_full(self.lam)})")
        tries = f"{self.tried:,} {'try' if self.tried == 1 else 'tries'}"
        low, high = self.demand_range
        lines = [f"N = {self.n}, {self.method}, {goal}: {tries} with demands from {low} to {high}"]
        if self.gap is not None:
            lines += [
                f"The largest gap found is {percent(self.gap)}: {number(self.value)} against a "
                f"proven optimum of {number(self.optimum)}. Other demands may give more."
            ]
        if self.mean_gap is not None:
            lines.append(f"Random draws have a mean gap of {percent(self.mean_gap)}.")
        if self.unshrunk_gap is not None:
            nodes, before = counted(len(self.instance.nodes), "node"), percent(self.unshrunk_gap)
            lines.append(f"The case is shrunk to {nodes}. On all nodes its gap was {before}.")
        if self.failure is not None:
            lines.append(
                f"It failed on {self.failures:,} of the tries. The first: {self.failure.reason}"
            )
        return lines

    def as_table(self) -> Table:
        """Return the matrix of distances with the demands, which reads back as a network."""
        instance, fields = self.instance, {"demand": self.instance.weights.tolist()}
        if (instance.own_client >= 0).all():
            own_site = {node: site for site, node in enumerate(instance.own_client.tolist())}
            for name, values, usual in (
                ("capacity", instance.capacity.tolist(), float("inf")),
                ("fixed", (instance.fixed * 1).tolist(), 0),
                ("server_type", instance.server_type.tolist() if instance.servers else [], ""),
            ):
                if any(value != usual for value in values):
                    nodes = range(len(instance.nodes))
                    fields[name] = [values[own_site[j]] if j in own_site else usual for j in nodes]
        table = zip(instance.nodes, instance.distances.tolist(), *fields.values(), strict=True)
        rows = [[node, *map(_cell, (*more, *distances))] for node, distances, *more in table]
        return ["id", *fields, *instance.sites], rows

    def as_text(self) -> str:
        """Return the worst case that was found, and its gap, as plain text."""
        return f"{self.network}, " + "\n  ".join(self.lines)


def _cell(value: float) -> float | str:
    """Return a number as a table holds it, with "inf" spelt out."""
    return "inf" if value == float("inf") else value
