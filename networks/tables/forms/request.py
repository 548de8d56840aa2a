"""What the user gave beside a table, as far as it bears on how the table is read."""

from dataclasses import dataclass

from edgeplace.networks.building.choices import Choices
from edgeplace.networks.tables.nodes import NodeTable

TABLE_FORMS = ("links", "pairs", "points", "matrix", "adjacency")


@dataclass(frozen=True)
class Request:
    choices: Choices
    nodes: NodeTable | None = None
    sites: NodeTable | None = None

    @property
    def form(self) -> str | None:
        """The user's word on what the table holds, if any."""
        return self.choices.format if self.choices.format in TABLE_FORMS else None

    def allows(self, form: str) -> bool:
        return self.form in (None, form)
