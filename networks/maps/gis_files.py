"""Reading shapefiles and GeoPackages through pyogrio, an optional dependency."""

import re
import shutil
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from edgeplace.networks.building.records import Records, column_field
from edgeplace.networks.doubts.rule import warn
from edgeplace.networks.files import GEOPACKAGE, SHAPEFILE, ZIP, detect_encoding
from edgeplace.networks.limits import check_limit
from edgeplace.networks.maps.layer import Layer, geometries_of
from edgeplace.networks.maps.systems import INSTALL, system_of
from edgeplace.networks.tables.table import TableOptions
from edgeplace.networks.terms import is_named
from edgeplace.problem.errors import InputError, name_some, unknown_choice

_SYNTAX = re.compile(r"[!{};]")
_NO_CODE_PAGE = (b"\0", b"\x57")  # in a .dbf's header: none, or "that of the writer's Windows"


def gis_form(path: str, data: bytes) -> str | None:
    """Return "shapefile" or "GeoPackage" if the file is one. A shapefile may be zipped."""
    if data.startswith(ZIP):
        with suppress(zipfile.BadZipFile):
            parts = zipfile.ZipFile(BytesIO(data)).infolist()
            if any(_is_shapefile(part.filename) for part in parts):
                check_limit(path, sum(part.file_size for part in parts), "bytes when unpacked")
                return "shapefile"
    elif whole := _whole_of(Path(path)):
        raise InputError(f"{path} is one part of a shapefile. Name {whole} in its place.")
    forms = {SHAPEFILE: "shapefile", GEOPACKAGE: "GeoPackage"}
    return next((form for start, form in forms.items() if data.startswith(start)), None)


def read_layer(path: str, form: str, options: TableOptions, usual: Sequence[str]) -> Layer:
    """Read one layer of a shapefile or a GeoPackage.

    Of several layers, one with a `usual` name is preferred, and then the one that the user named.
    """
    try:
        import pyogrio
        import shapely
    except ImportError:
        raise InputError(
            f"{path} is a {form}, and reading one needs an extra: {INSTALL}. "
            "Or save the layer as GeoJSON."
        ) from None
    try:
        # GDAL warns of heights, measures and endings.
        with warnings.catch_warnings(action="ignore"), _plainly_named(path) as file:
            sources = _sources(file, form)
            layers = {str(name): each for each in sources for name, _ in pyogrio.list_layers(each)}
            name = _choose_layer(path, list(layers), options.layer or options.sheet, usual)
            is_shapefile = form == "shapefile"
            encoding = _encoding(path, file, layers[name], options) if is_shapefile else None
            about, _, shapes, columns = pyogrio.raw.read(
                layers[name], layer=name, encoding=encoding, force_2d=True
            )
            count = len(columns[0]) if shapes is None else len(shapes)
            shapes = [None] * count if shapes is None else shapes
            geometries = geometries_of(shapely.from_wkb(shapes))
    except InputError:
        raise
    except Exception as error:  # GDAL passes on whatever a damaged part provokes
        advice = "Keep its .shp, .shx, .dbf and .prj files together" if form == "shapefile" else ""
        raise InputError(
            f"{path} cannot be read as a {form} ({error!s:.160}). "
            f"{advice or 'It may be cut off, or another kind of database'}; or save it as GeoJSON."
        ) from None
    origin = f"{path}, layer {name!r}" if len(layers) > 1 else path
    if form == "shapefile" and not len(columns):
        warn(f"{origin} has no fields. Is its .dbf file beside it?")

    def place(index: int) -> str:
        return f"feature {index + 1}"

    fields = [
        column_field(origin, title, _values(column, kind), place)
        for title, column, kind in zip(about["fields"], columns, about["dtypes"], strict=True)
    ]
    system = system_of(origin, about["crs"])
    return Layer(Records(origin, fields), geometries, system, lambda i: f"{origin}, {place(i)}")


def _whole_of(part: Path) -> Path | None:
    """Return the .shp file that a file such as its .dbf belongs to, or None."""
    is_part = part.suffix.lower() in (".dbf", ".shx", ".prj", ".cpg")
    return whole if is_part and (whole := part.with_suffix(".shp")).expanduser().exists() else None


def _is_shapefile(name: str) -> bool:
    """Whether a name in an archive is a .shp file, and not macOS's metadata for one."""
    return name.lower().endswith(".shp") and not Path(name).name.startswith("._")


@contextmanager
def _plainly_named(path: str) -> Iterator[Path]:
    """Yield a path that GDAL can open: the file's own, or a copy's if that has any of !{};"""
    file = Path(path).expanduser().resolve()
    if not _SYNTAX.search(str(file)):
        yield file
        return
    with TemporaryDirectory() as folder:
        for part in file.parent.iterdir():
            if part.stem == file.stem and part.is_file():
                shutil.copyfile(part, Path(folder, _SYNTAX.sub("_", part.name)))
        yield Path(folder, _SYNTAX.sub("_", file.name))


def _encoding(path: str, file: Path, source: str, options: TableOptions) -> str | None:
    """Return the encoding of a shapefile's text, or None where the file states it to GDAL."""
    if _part(file, source, ".cpg").strip():
        return None
    table = _part(file, source, ".dbf")
    if options.encoding or table[29:30] not in _NO_CODE_PAGE:
        return options.encoding
    header_size = int.from_bytes(table[8:10], "little")
    titles = [table[at : at + 11].partition(b"\0")[0] for at in range(32, header_size - 32, 32)]
    text = b" ".join([table[header_size:].replace(b"\0", b" "), *titles])
    return detect_encoding(path, text)


def _part(file: Path, source: str, ending: str) -> bytes:
    """Return the bytes of a shapefile's companion with this ending; empty if there is none."""
    if source == str(file):
        parts = (file.with_suffix(each) for each in (ending, ending.upper()))
        return next((part.read_bytes() for part in parts if part.is_file()), b"")
    wanted = source.partition("}/")[2][:-4].lower() + ending
    with zipfile.ZipFile(file) as archive:
        return next((archive.read(n) for n in archive.namelist() if n.lower() == wanted), b"")


def _sources(file: Path, form: str) -> list[str]:
    """Return the paths for GDAL to open: the file, or each shapefile within a zip archive."""
    if form != "shapefile" or not zipfile.is_zipfile(file):
        return [str(file)]
    with zipfile.ZipFile(file) as archive:
        return [f"/vsizip/{{{file}}}/{name}" for name in filter(_is_shapefile, archive.namelist())]


def _choose_layer(path: str, names: list[str], given: str | None, usual: Sequence[str]) -> str:
    """Return the layer with a `usual` name, else the `given` one, else the only one; or raise."""
    names = [name for name in names if name != "layer_styles"]  # QGIS keeps its styles there
    if found := [name for name in names if is_named(name, usual)]:
        return found[0]
    if len(names) == 1 and (given is None or usual):
        return names[0]
    if given is None:
        advice = f", or call one {usual[0]!r}" if usual else ""
        raise InputError(f"{path} has the layers {name_some(names)}. Pick with --layer{advice}.")
    if found := [name for name in names if name.casefold() == str(given).casefold()]:
        return found[0]
    raise InputError(f"{path}: {unknown_choice('layer', given, names)}")


def _values(column: Any, kind: Any) -> list[Any]:
    """Return a layer's column as a list, with None for blanks and with integers restored.

    pyogrio gives an integer or boolean column as floats if it has blanks.
    """
    is_whole = str(kind).startswith(("int", "bool"))
    return [
        None if value is None or value != value else int(value) if is_whole else value
        for value in column.tolist()
    ]
