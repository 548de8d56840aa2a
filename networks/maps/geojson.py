"""Reading GeoJSON, which is in degrees unless it names another system, as older files may."""

from collections.abc import Mapping
from typing import Any

from edgeplace.networks.building.records import records_from_dicts
from edgeplace.networks.maps.layer import Layer
from edgeplace.networks.maps.shapes import LINES
from edgeplace.networks.maps.systems import WGS84, System, system_of
from edgeplace.problem.errors import InputError

_GEOMETRIES = ("Point", "MultiPoint", "Polygon", "MultiPolygon", "GeometryCollection", *LINES)


def is_geojson(document: Any) -> bool:
    """Whether a parsed document is a GeoJSON object, or a list of GeoJSON features."""
    if isinstance(document, list) and document:
        return isinstance(document[0], Mapping) and document[0].get("type") == "Feature"
    kind = document.get("type") if isinstance(document, Mapping) else None
    is_known = isinstance(kind, str) and kind in ("FeatureCollection", "Feature", *_GEOMETRIES)
    return is_known and "nodes" not in document


def geojson_layer(origin: str, document: Any) -> Layer:
    """Check a GeoJSON document, and return its features as a layer."""

    def where(index: int) -> str:
        return f"{origin}, feature {index + 1}"

    features = _features(origin, document)
    for index, feature in enumerate(features):
        is_object = isinstance(feature, Mapping)
        parts = (feature.get(part) or {} for part in ("geometry", "properties"))
        if not (is_object and all(isinstance(part, Mapping) for part in parts)):
            raise InputError(f'{where(index)} must be an object with "geometry" and "properties".')
        if not isinstance((feature.get("geometry") or {}).get("type", ""), str):
            raise InputError(f'{where(index)}: the geometry needs a "type", such as "Point".')
    properties = [feature.get("properties") or {} for feature in features]
    return Layer(
        records_from_dicts(origin, properties, lambda index: f"feature {index + 1}"),
        [feature.get("geometry") for feature in features],
        _system(origin, document),
        where,
        [feature.get("id") for feature in features],
    )


def _features(origin: str, document: Any) -> list[Any]:
    """Return a GeoJSON document's features. A bare MultiPoint gives one for each point."""
    if not is_geojson(document):
        raise InputError(f'{origin} is not GeoJSON. It needs the "type" "FeatureCollection".')
    if isinstance(document, list):
        return document
    if document["type"] == "FeatureCollection":
        if not isinstance(document.get("features"), list | tuple):
            raise InputError(f'{origin} is a FeatureCollection, so it needs a list "features".')
        return list(document["features"])
    if document["type"] == "MultiPoint" and isinstance(document.get("coordinates"), list | tuple):
        return [{"geometry": {"type": "Point", "coordinates": c}} for c in document["coordinates"]]
    return [document if document["type"] == "Feature" else {"geometry": document}]


def _system(origin: str, document: Any) -> System | None:
    """Return the coordinate system that a GeoJSON document states, or else WGS84."""
    stated = document.get("crs") if isinstance(document, Mapping) else None
    if isinstance(stated, Mapping) and isinstance(about := stated.get("properties"), Mapping):
        stated = f"EPSG:{about['code']}" if "code" in about else about.get("name", stated)
    return system_of(origin, str(stated)) if stated else WGS84
