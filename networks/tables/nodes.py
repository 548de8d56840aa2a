"""Tables of nodes."""

from typing import Any

NodeTable: Any = object
read_nodes: Any = None
with_node_table: Any = None
