"""Recognising unsupported file formats, to tell the user what to convert them to."""

import re
import zipfile
from contextlib import suppress
from io import BytesIO
from typing import Any

from edgeplace.networks.files import GEOPACKAGE, SHAPEFILE, ZIP
from edgeplace.problem.errors import InputError, name_some

_AS_A_MAP = "Save it as GeoJSON or as a GeoPackage"
_AS_PAIRS = "Save it as CSV, with the columns client, site and distance"
_BY_START = {
    SHAPEFILE: "a shapefile, which holds places. Give a table here",
    GEOPACKAGE: "a GeoPackage, which holds places. Give a table here",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"\xd0\xcf\x11\xe0": "an old or password-protected workbook. Save it as .xlsx or CSV",
    b"fgb\x03": f"a FlatGeobuf. {_AS_A_MAP}",
    b"PAR1\x15": "a Parquet file. Save it as CSV or GeoJSON, or pass its data frame in Python",
    b"%PDF": "a PDF. Save the table as .xlsx or CSV",
}
_BY_PART = {  # by how the name of a file in a zip archive ends
    ".gpkg": "a zipped GeoPackage. Unpack it, and name the .gpkg file",
    ".kml": f"a KMZ, which is zipped KML. {_AS_A_MAP}",
    ".gdbtable": f"a zipped file geodatabase. {_AS_A_MAP}",
    "content.xml": "an OpenDocument file. Save the table as .xlsx or CSV",
}
_BY_KEY = {  # of a JSON document
    ("durations", "distances"): f"a routing table, as OSRM writes one. {_AS_PAIRS}",
    ("sources_to_targets",): f"a routing table of Valhalla. {_AS_PAIRS}",
    ("origin_addresses",): f"a routing table of Google Maps. {_AS_PAIRS}",
    ("BaseStation", "EdgeServer", "NetworkSwitch"): (
        "an EdgeSimPy data set. Save its base stations as CSV with the columns id, x, y and "
        "demand, or its topology as GraphML"
    ),
}
_XML_MAP = re.compile(rb"[^<]{0,8}(?:<[?!][^>]*>\s*)*<(?:\w+:)?(kml|gpx)\b")


def refuse_foreign_file(path: str, data: bytes) -> None:
    """Raise an error with advice if the bytes are in a known but unsupported format, as PDF is."""
    found = [kind for start, kind in _BY_START.items() if data.startswith(start)]
    if root := _XML_MAP.match(data[:2000]):
        found.append(f"{root[1].decode().upper()}. {_AS_A_MAP}")
    if data.startswith(ZIP):
        with suppress(zipfile.BadZipFile):  # the reader of workbooks then says that it is cut off
            names = zipfile.ZipFile(BytesIO(data)).namelist()
            if "[Content_Types].xml" not in names:  # which every workbook has
                for ending, kind in _BY_PART.items():
                    found += [kind for name in names if name.lower().endswith(ending)]
                found.append(f"a zip archive of {name_some(names, 3)}. Unpack it and name one file")
    if found:
        raise InputError(f"{path} is {found[0]}.")


def refuse_foreign_json(path: str, document: Any) -> None:
    """Raise an error with advice if the JSON is another tool's format, such as an OSRM table."""
    if isinstance(document, dict) and not {"nodes", "features"} & document.keys():
        for keys, kind in _BY_KEY.items():
            if document.keys() & keys:
                raise InputError(f"{path} is {kind}.")
