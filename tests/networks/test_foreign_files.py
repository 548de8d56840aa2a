"""A file with no reader is refused by the name of its format, with what to save it as."""

import io
import zipfile

import pytest

from edgeplace import InputError, read


def zipped(name):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr(name, "content")
    return data.getvalue()


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (zipped("maps/Towns.GPKG"), "zipped GeoPackage. Unpack it"),
        (zipped("doc.kml"), "KMZ.*Save it as GeoJSON"),
        (zipped("content.xml"), "OpenDocument.*xlsx or CSV"),
        (zipped("towns.csv"), "zip archive of 'towns.csv'. Unpack it"),
        ('<?xml version="1.0"?>\n<kml><Document/></kml>', "KML. Save it as GeoJSON"),
        ('{"code": "Ok", "durations": [[0, 4], [5, 0]]}', "OSRM.*client, site and distance"),
        ('{"BaseStation": [], "User": [], "NetworkLink": []}', "EdgeSimPy.*as CSV"),
    ],
    ids=["gpkg", "kmz", "ods", "zip", "kml", "osrm", "edgesimpy"],
)
def test_as_the_network_and_as_its_sites(save, content, expected):
    with pytest.raises(InputError, match=expected):
        read(save(content))
    with pytest.raises(InputError, match=expected):
        read("grid:2x2", sites=save(content))
