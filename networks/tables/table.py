"""The one table reader: any text table or workbook, as rows of cells."""

from dataclasses import dataclass, field
from typing import Any

from edgeplace.networks.sources.files import decode, read_bytes


@dataclass(frozen=True)
class TableOptions:
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    warnings: list[str] = field(default_factory=list)


def load(path: str, options: TableOptions) -> str | bytes:
    return decode(path, read_bytes(path), options.encoding, options.warnings)


def parse_table(*_: Any) -> Any:
    raise NotImplementedError
