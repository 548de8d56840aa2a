"""A map layer from any source, and its conversion to a table of points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np

from edgeplace.networks.building.choices import Choices
from edgeplace.networks.building.network import Network
from edgeplace.networks.building.records import Field, Records
from edgeplace.networks.doubts.rule import Note, warn
from edgeplace.networks.maps.axes import DEGREES, PLANE, Axes, axis_columns
from edgeplace.networks.maps.shapes import LINES, Geometry, point_of, simplest
from edgeplace.networks.maps.systems import System, system_of
from edgeplace.networks.tables.ids import id_fields
from edgeplace.networks.tables.nodes import NodeTable
from edgeplace.networks.terms import ID, LABEL, SHOWN, are_serial, is_named
from edgeplace.problem.errors import InputError, counted


@dataclass(frozen=True)
class Layer:
    """A map's features: their attributes, their GeoJSON geometries and their coordinate system."""

    records: Records
    geometries: Sequence[Geometry | None]
    system: System | None
    where: Callable[[int], str]
    feature_ids: Sequence[Any] = ()

    @property
    def holds_places(self) -> bool:
        """Whether some feature is a point or an area, so that the layer lists places.

        Lines, multipoints and rows without geometry may be links or pairs instead.
        """
        kinds = {each.get("type") if each else None for each in self.geometries}
        return not kinds <= {None, "MultiPoint", *LINES}


def geometries_of(shapes: Any) -> list[Geometry | None]:
    """Convert shapely geometries to GeoJSON mappings. Points are converted in bulk, for speed."""
    import shapely

    shapes = np.asarray(shapes, dtype=object)
    plain = (shapely.get_type_id(shapes) == 0) & ~shapely.is_empty(shapes)
    points = iter(shapely.get_coordinates(shapes[plain]).tolist())
    return [
        {"type": "Point", "coordinates": next(points)}
        if is_point
        else getattr(shape, "__geo_interface__", None)
        for shape, is_point in zip(shapes, plain.tolist(), strict=True)
    ]


def layer_table(layer: Layer, choices: Choices) -> NodeTable:
    """Return a layer as a table of points: its attributes, and the x and y of each geometry."""
    origin, fields = layer.records.origin, list(layer.records.fields)
    left_out = []
    if not (layer.geometries and (fields or any(layer.geometries))):
        raise InputError(f"{origin} has no features. Was a filter left on when it was saved?")
    if any(layer.geometries):
        degrees, plane = (_columns(layer.records, axes) for axes in (DEGREES, PLANE))
        x, y = _axes(layer)
        # Columns of coordinates go stale when a layer is moved to another system.
        stale = [*plane, *degrees] if layer.system else plane
        left_out = [fields[at] for at in stale]
        fields = [*(field for at, field in enumerate(fields) if at not in stale), x, y]
    table = NodeTable.of(Records(origin, fields, left_out), choices)
    return table if table.is_long else NodeTable(_with_fit_ids(layer, table.records))


def _columns(records: Records, axes: Axes) -> list[int]:
    """Return the indices of the fields that hold coordinates on these axes."""
    return list(chain(*axis_columns([field.name for field in records.fields], axes)))


def with_system(network: Network, stated: Any) -> Network:
    """Return the network with the `stated` coordinate system on its x and y, as OSMnx needs."""
    records = network.nodes.records
    try:
        system = system_of(records.origin, stated)
    except InputError as error:
        warn(Note(f"The coordinate system is not used. {error}"))
        return network
    axes = _columns(records, PLANE)
    fields = [replace(f, system=system) if at in axes else f for at, f in enumerate(records.fields)]
    return replace(network, nodes=replace(network.nodes, records=replace(records, fields=fields)))


def _axes(layer: Layer) -> list[Field]:
    """Return the fields x and y, with one point for each feature. Raise if a feature is a line."""
    points, spread = [], []
    for index, given in enumerate(layer.geometries):
        try:
            geometry = simplest(given) if given else {"type": "Point", "coordinates": ()}
            points.append(None if geometry["type"] in LINES else point_of(geometry))
        except (LookupError, TypeError, ValueError):
            raise InputError(
                f"{layer.where(index)}: the geometry is no valid point or area. Mend it in a GIS."
            ) from None
        if points[-1] is None:
            raise InputError(
                f"{layer.where(index)} is a line, and only points and areas are places. Remove "
                "the lines; or, for a network, give each the fields source and target."
            )
        if geometry["type"] != "Point":
            spread.append(index)
    if spread:
        warn(
            f"{layer.records.origin}: each area or group of points counts as one point inside it "
            f"({counted(len(spread), 'feature')}). To choose the points, save them as a layer."
        )
    halves = zip("xy", zip(*points, strict=True), strict=True)
    return [Field(*half, layer.where, system=layer.system, is_geometry=True) for half in halves]


def _with_fit_ids(layer: Layer, records: Records) -> Records:
    """Return a map's attribute table without the id columns that have repeats or blanks.

    Maps often repeat a name or leave `id` empty. Such a column becomes a label, or is left out. The
    ids of the features themselves are added as a column "id", if they are unique and no column
    gives better ones.
    """
    fields, left_out = [], [*records.left_out]
    for field in records.fields:
        if not is_named(field.name, ID) or field.can_be_ids:
            fields.append(field)
        elif field.sample(1):
            problem = f"{field.name!r} repeats or has blanks, so it does not give the ids"
            warn(Note(f"{records.origin}: the field {problem}."))
            if is_named(field.name, LABEL):
                fields.append(replace(field, name=SHOWN))
            else:
                left_out.append(field)
    records, own = Records(records.origin, fields), Field("id", layer.feature_ids, layer.where)
    has_better = records.matching(["id"]) or (are_serial(own.values) and id_fields(records))
    if own.values and own.can_be_ids and not has_better:
        fields.insert(0, own)
    return Records(records.origin, fields, left_out)
