"""Converting data frames, mappings of columns and in-memory maps to the tables that files give."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

from edgeplace.networks.building.choices import Choices
from edgeplace.networks.building.given import is_default_index
from edgeplace.networks.building.records import Records, column_field, records_from_dicts
from edgeplace.networks.maps.geojson import geojson_layer, is_geojson
from edgeplace.networks.maps.layer import Layer, geometries_of, layer_table
from edgeplace.networks.maps.systems import system_of
from edgeplace.networks.periods.order import series_of
from edgeplace.networks.periods.patterns import matched
from edgeplace.networks.tables.ids import id_fields
from edgeplace.networks.tables.nodes import NodeTable
from edgeplace.problem.errors import InputError
from edgeplace.problem.periods import MOST_PERIODS, check_period_count


def is_table(given: Any) -> bool:
    """Whether an object has named columns: a data frame, or a mapping, or a list of mappings."""
    if isinstance(given, list | tuple):
        return bool(given) and all(isinstance(row, Mapping) for row in given)
    return hasattr(given, "columns") or isinstance(given, Mapping)


def column_names(table: Any) -> list[str]:
    """Return the column names of a data frame, a mapping of columns or a list of mappings."""
    if isinstance(table, list | tuple):
        return list(dict.fromkeys(str(name) for row in table for name in row))
    return [str(name) for name in (table if isinstance(table, Mapping) else table.columns)]


def table_records(origin: str, table: Any) -> Records:
    """Return the columns of a data frame, a mapping of columns or a list of mappings as fields."""
    if isinstance(table, list | tuple):
        return records_from_dicts(origin, table, _position)
    names = list(table if isinstance(table, Mapping) else table.columns)
    try:
        if hasattr(table, "iloc"):
            columns = [cells(table.iloc[:, at]) for at in range(len(names))]
        else:
            columns = [cells(table[name]) for name in names]
    except TypeError:
        columns = []
    if len(set(map(len, columns))) != 1:
        raise InputError(f"{origin} must have columns, with a value in each for each row.")
    fields = (column_field(origin, *each, _position) for each in zip(names, columns, strict=True))
    return Records(origin, list(fields))


def check_period_columns(given: Any, choices: Choices) -> None:
    """Refuse a frame with too many columns of periods by its headings, as its cells take long."""
    if is_frame(given) and given.shape[1] > MOST_PERIODS:
        names = matched(choices.periods, column_names(given)).difference(choices.ignore)
        # A pattern may also fit ids and coordinates, so only the longest series surely counts.
        check_period_count("The table", max(Counter(map(series_of, names)).values(), default=0))


def cells(column: Any) -> list[Any]:
    """Return a column's values as a list, with None in place of NaN and NA."""
    if hasattr(column, "notna"):
        return list(column.astype(object).where(column.notna(), None))
    return [None if not isinstance(c, str) and str(c) in ("nan", "<NA>") else c for c in column]


def is_map(given: Any) -> bool:
    """Whether an object is a GeoDataFrame, a GeoSeries, shapely geometries or GeoJSON."""
    is_series = str(getattr(given, "dtype", "")) == "geometry"
    return is_series or bool(_geometry_columns(given)) or is_geojson(given) or _are_shapes(given)


def map_layer(origin: str, given: Any) -> Layer | None:
    """Return an in-memory map, such as a GeoDataFrame, as a layer; None for any other object."""
    if is_geojson(given):
        return geojson_layer(origin, given)
    if not is_map(given):
        return None
    records, shapes = Records(origin), given
    if names := _geometry_columns(given):
        shapes = given[getattr(given, "active_geometry_name", None) or names[0]].values
        if len(others := given.drop(columns=names).columns):
            records = table_records(origin, given[others])
    system = system_of(origin, getattr(shapes, "crs", None))
    return Layer(records, geometries_of(shapes), system, lambda at: f"{origin}, {_position(at)}")


def object_table(origin: str, given: Any, choices: Choices, key: Any = None) -> NodeTable:
    """Return an in-memory table or map as a table of nodes. A frame's index may give the ids.

    `key` may name the column of a long table's ids.
    """
    check_period_columns(given, choices)
    if choices.period_column is not None and is_frame(given) and any(given.index.names):
        given = given.reset_index(drop=set(given.index.names) <= set(given.columns))
    if layer := map_layer(origin, given):
        table = layer_table(layer, choices)
    elif is_table(given):
        records = table_records(origin, given)
        named = records.named(key, "field for nodes") if isinstance(key, str) else None
        table = NodeTable.of(records, choices, named)
    else:
        raise InputError(f"{origin} are a {type(given).__name__}. Give a path or a data frame.")
    if table.is_long or (labels := index_labels(given)) is None:
        return table
    records = table.records
    index, columns = column_field(origin, "id", labels, _position), id_fields(records)
    return NodeTable(records, [*columns, index] if has_old_positions(given) else [index, *columns])


def index_labels(frame: Any) -> list[Any] | None:
    """Return a pandas object's index as a list; None if it has none, or only 0, 1, 2, ..."""
    if not hasattr(frame, "iloc") or is_default_index(frame.index):
        return None
    return list(frame.index)


def has_old_positions(frame: Any) -> bool:
    """Whether a frame's index is unnamed integers, as filtering or sorting leaves it."""
    return frame.index.name is None and frame.index.dtype.kind == "i"


def _geometry_columns(frame: Any) -> list[Any]:
    """Return the names of a GeoDataFrame's geometry columns; none for any other object."""
    kinds = zip(frame.columns, frame.dtypes, strict=True) if is_frame(frame) else ()
    return [name for name, kind in kinds if str(kind) == "geometry"]


def is_frame(given: Any) -> bool:
    """Whether an object is a pandas data frame."""
    return hasattr(given, "iloc") and given.ndim == 2


def _are_shapes(given: Any) -> bool:
    """Whether an object is a non-empty sequence of shapely geometries."""
    is_list = isinstance(given, list | tuple) or getattr(given, "ndim", 0) == 1
    return is_list and len(given) > 0 and all(hasattr(each, "geom_type") for each in given)


def _position(index: int) -> str:
    """Name a row of an in-memory table for a message, counting from 0."""
    return f"position {index}"
