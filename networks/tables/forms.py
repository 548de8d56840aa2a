"""The networks that a table can hold."""

from typing import Any

TABLE_FORMS = ("links", "points", "matrix")
table_network: Any = None
