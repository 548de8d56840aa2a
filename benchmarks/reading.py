"""python -m benchmarks.reading [INPUT ...]: the processor time and memory that `read` takes."""

import argparse
import json
import math
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

_READ = """
import sys, time, warnings
warnings.simplefilter("ignore")
import edgeplace
edgeplace.read(sys.argv[1])
status = open("/proc/self/status").read()
print(time.process_time(), status.split("VmHWM:")[1].split()[0])
"""


def _points(size: int) -> list[tuple[Any, ...]]:
    """Return random rows of id, longitude, latitude and demand."""
    random = np.random.default_rng(0)
    x, y = (random.uniform(5, 15, (2, size)) + np.array([[0], [40]])).round(6).tolist()
    names = (f"p{index}" for index in range(size))
    return list(zip(names, x, y, random.integers(1, 100, size).tolist(), strict=True))


def _links(size: int) -> list[tuple[int, int, float]]:
    """Return the links of a ring with a random chord from each node, with random lengths."""
    random = np.random.default_rng(0)
    heads = [*range(1, size), 0, *random.integers(0, size, size).tolist()]
    lengths = random.uniform(1, 100, 2 * size).round(2).tolist()
    links = zip([*range(size)] * 2, heads, lengths, strict=True)
    # A chord may repeat a link, and two lengths for one link would be a doubt.
    return list({frozenset(link[:2]): link for link in links}.values())


def _csv(path: Path, header: str, rows: Iterable[Sequence[Any]]) -> None:
    """Write a header and rows as a CSV file."""
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")


def _workbook(path: Path, size: int) -> None:
    """Write random points as an Excel workbook."""
    from openpyxl import Workbook

    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [("id", "lon", "lat", "demand"), *_points(size)]:
        sheet.append(row)
    book.save(path)


def _geojson(path: Path, size: int) -> None:
    """Write random points as a GeoJSON file."""
    features = [
        {
            "type": "Feature",
            "properties": {"name": name, "demand": demand},
            "geometry": {"type": "Point", "coordinates": [x, y]},
        }
        for name, x, y, demand in _points(size)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def _geopackage(path: Path, size: int) -> None:
    """Write random points as a GeoPackage."""
    import geopandas

    names, x, y, demands = zip(*_points(size), strict=True)
    places = geopandas.points_from_xy(x, y, crs=4326)
    geopandas.GeoDataFrame({"name": names, "demand": demands}, geometry=places).to_file(path)


def _graph(path: Path, size: int) -> None:
    """Write a random graph as JSON, GML or GraphML, according to the path's ending."""
    import networkx as nx

    graph = nx.Graph()
    graph.add_nodes_from((node, {"demand": 1 + node % 9}) for node in range(size))
    graph.add_weighted_edges_from(_links(size), weight="length")
    if path.suffix == ".json":
        path.write_text(json.dumps(nx.node_link_data(graph, edges="edges")))
    else:
        (nx.write_gml if path.suffix == ".gml" else nx.write_graphml)(graph, path)


def _pairs(path: Path, size: int, sparse: bool = False) -> None:
    """Write about `size` distances: all pairs, or if `sparse`, ten sites for each client."""
    each = 10 if sparse else math.isqrt(size)
    size -= size % each  # so that the last client has all its pairs
    sites = size // 100 if sparse else each
    lengths = np.random.default_rng(0).uniform(1, 100, size).round(2).tolist()
    ends = ((row // each, (row // each * sparse + row % each) % sites) for row in range(size))
    rows = ((f"c{j}", f"s{k}", length) for (j, k), length in zip(ends, lengths, strict=True))
    _csv(path, "client,site,distance" if sparse else "origin,destination,distance", rows)


def _matrix(path: Path, size: int) -> None:
    """Write a square distance matrix of about `size` cells as a CSV file."""
    side = math.isqrt(size)
    values = np.random.default_rng(0).uniform(1, 100, (side, side)).round(2)
    np.fill_diagonal(values, 0)
    rows = ((f"p{index}", *row) for index, row in enumerate(values.tolist()))
    _csv(path, ",".join(["", *(f"p{index}" for index in range(side))]), rows)


# By name: the file's ending, what writes it, and the largest size that is measured.
INPUTS: dict[str, tuple[str, Callable[[Path, int], None] | None, int]] = {
    "points": (".csv", lambda path, size: _csv(path, "id,lon,lat,demand", _points(size)), 10**6),
    "xlsx": (".xlsx", _workbook, 10**5),
    "geojson": (".geojson", _geojson, 10**5),
    "geopackage": (".gpkg", _geopackage, 10**5),
    "links": (".csv", lambda path, size: _csv(path, "source,target,length", _links(size)), 10**5),
    "json": (".json", _graph, 10**5),
    "graphml": (".graphml", _graph, 10**5),
    "gml": (".gml", _graph, 10**5),
    "grid": ("", None, 10**6),
    "pairs": (".csv", _pairs, 10**6),
    "sparse-pairs": (".csv", lambda path, size: _pairs(path, size, sparse=True), 10**6),
    "matrix": (".csv", _matrix, 10**7),
}


def measure(name: str, size: int, repeats: int) -> str:
    """Return the CPU time and memory of reading one kind of input, as a table cell.

    Each read is in a new process, so that imports count. The quickest of the repeats is shown.
    """
    ending, write, _ = INPUTS[name]
    with tempfile.TemporaryDirectory() as folder:
        source = str(Path(folder, f"input{ending}")) if write else f"grid:{size // 100}x100"
        if write:
            write(Path(source), size)
        runs = []
        for _ in range(repeats):
            printed = subprocess.check_output([sys.executable, "-c", _READ, source])
            seconds, kilobytes = map(float, printed.split())
            runs.append((seconds, kilobytes / 1024))
    return "{:.1f} s, {:.0f} MB".format(*min(runs))


def main() -> None:
    parser = argparse.ArgumentParser(description="Print the table of reading speeds. Needs Linux.")
    parser.add_argument("inputs", nargs="*", default=INPUTS, help=f"any of {', '.join(INPUTS)}")
    parser.add_argument("--sizes", nargs="+", type=int, default=[10**4, 10**5, 10**6])
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    if unknown := [name for name in options.inputs if name not in INPUTS]:
        parser.error(f"Unknown input {unknown[0]!r}. The choices are {', '.join(INPUTS)}.")
    print(f"| Input | {' | '.join(f'{size:,}' for size in options.sizes)} |")
    print(f"{'|---' * (len(options.sizes) + 1)}|")
    for name in options.inputs:
        cells = (
            measure(name, size, options.repeats) if size <= INPUTS[name][2] else ""
            for size in options.sizes
        )
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
