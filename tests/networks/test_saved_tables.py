"""A table saved in any form reads as the same instance."""

import csv
import io
import math
import random

import numpy as np
import pytest

from edgeplace.networks.reading import read

NAMES = ["007", "7", "NA", "1e3", "Zürich", "São Paulo", "a,b", "c;d", 'the "hub"', "-1", "=x"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]


def amount(rng):
    return rng.randrange(1, 400_000) / rng.choice([1, 4, 100])


def points(rng, ids):
    values = [[amount(rng) for _ in range(3)] for _ in ids]
    distances = [[math.dist(a[:2], b[:2]) for b in values] for a in values]
    rows = [[name, *row] for name, row in zip(ids, values, strict=True)]
    return ["id", "x", "y", "demand"], rows, distances, [row[2] for row in values]


def links(rng, ids):
    lengths = [amount(rng) for _ in ids[1:]]
    along = np.cumsum([0, *lengths])
    rows = [list(row) for row in zip(ids, ids[1:], lengths, strict=False)]
    return ["source", "target", "length"], rows, abs(along[:, None] - along), [1] * len(ids)


def matrix(rng, ids):
    distances = [[0 if a == b else amount(rng) for b in ids] for a in ids]
    rows = [[name, *row] for name, row in zip(ids, distances, strict=True)]
    return ["", *ids], rows, distances, [1] * len(ids)


def retyped(rng, heading):
    unit = (
        "" if heading in ("id", "source", "target") else rng.choice(["", " (km)", " [km]", "_km"])
    )
    return rng.choice([str.upper, str.title, str.lower])(heading) + unit


def as_text(rng, rows):
    separator, mark = rng.choice(",;\t "), rng.choice(".,")
    output = io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    ending = rng.choice(["\n", "\r\n", "\r"])
    writer = csv.writer(output, delimiter=separator, quoting=quoting, lineterminator=ending)
    trailing = [""] * rng.choice([0, 0, 2])
    for row in rows:
        cells = [c if isinstance(c, str) else f"{c:.10g}".replace(".", mark) for c in row]
        writer.writerow(cells + trailing)
    return output.getvalue().encode(rng.choice(ENCODINGS))


@pytest.mark.parametrize("form", [points, links, matrix])
def test_any_saved_form_reads_the_same(save, save_workbook, form):
    for seed in range(200):
        rng = random.Random(seed)
        ids = rng.sample(NAMES, rng.randint(2, 8))
        header, rows, distances, weights = form(rng, ids)
        if form is not matrix:
            header = [retyped(rng, heading) for heading in header]
        rows.insert(rng.randint(0, len(rows)), [])
        above = rng.choice([[], [[], []], [["Plan of the northern region"], []]])
        rows = [*above, header, *rows]
        path = save_workbook(data=rows) if seed % 20 == 0 else save(as_text(rng, rows))
        is_code_page = "ü".encode("cp1252") in (data := path.read_bytes()) or b"S\xe3o" in data
        # A few letters do not show their code page, and a random length can look like "no route".
        given = {"encoding": "cp1252"} if is_code_page and b"\0" not in data else {}
        instance = read(path, no_route="none", **given)
        assert instance.nodes == instance.sites == tuple(ids), seed
        assert instance.weights.tolist() == weights, seed
        np.testing.assert_allclose(instance.distances, distances, err_msg=str(seed), atol=1e-6)
