"""A data frame, an array and a file with the same content give the same instance."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from edgeplace import InputError, Instance, read

NAMINGS = {
    "named": (lambda j: f"Town {j}", lambda k: f"Depot {k}"),
    "from 0": (int, int),
    "from 1": (lambda j: j + 1, lambda k: k + 1),
}


def every_form(matrix, demands, nodes, sites, random, folder):
    frame = pd.DataFrame(matrix, index=nodes, columns=sites)
    with_fields = frame.assign(demand=demands)
    with_fields.to_csv(folder / "matrix.csv")
    yield "matrix file", read(folder / "matrix.csv")
    yield "its frame", read(pd.read_csv(folder / "matrix.csv"))
    yield "frame", Instance.from_matrix(with_fields)
    yield "frame with ids", Instance.from_matrix(with_fields.rename_axis("id").reset_index())
    yield "array", Instance.from_matrix(matrix, demands, nodes=nodes, sites=sites)
    yield "bare array", Instance.from_matrix(matrix, demands)

    rows = [(nodes[j], sites[k], matrix[j, k]) for j, k in np.ndindex(matrix.shape)]
    pairs = pd.DataFrame(rows, columns=["client", "site", "km"]).sample(frac=1, random_state=random)
    by_id = dict(zip(nodes, demands, strict=True))
    pairs.to_csv(folder / "pairs.csv", index=False)
    pairs.to_csv(folder / "trips.csv", index=False, header=["origin", "destination", "km"])
    pd.DataFrame({"id": nodes, "demand": demands}).to_csv(folder / "nodes.csv", index=False)
    for name in ("pairs.csv", "trips.csv"):
        yield name, read(folder / name, nodes=folder / "nodes.csv")
    yield "frame of pairs", read(pairs.assign(demand=pairs.client.map(by_id)))
    yield "indexed pairs", Instance.from_matrix(pairs.set_index(["client", "site"]), by_id)
    yield "mapping of pairs", Instance.from_matrix({row[:2]: row[2] for row in rows}, by_id)
    yield "array of pairs", Instance.from_matrix(pairs.to_numpy(), by_id, format="pairs")


@pytest.mark.parametrize("naming", NAMINGS)
@pytest.mark.parametrize("seed", range(12))
def test_every_form_has_the_optimum_that_enumeration_gives(tmp_path, cheapest, seed, naming):
    random = np.random.default_rng(seed)
    height = int(random.integers(3, 8))
    width = height if seed % 2 else int(random.integers(2, 8))
    matrix, demands = random.integers(1, 60, (height, width)), random.integers(1, 9, height)
    if seed % 3 == 0:
        matrix = matrix / 4
    n = int(random.integers(1, min(width, 4)))
    best = min(demands @ matrix[:, each].min(axis=1) for each in combinations(range(width), n))
    nodes, sites = (
        list(map(f, range(k))) for f, k in zip(NAMINGS[naming], matrix.shape, strict=True)
    )
    forms = dict(every_form(matrix, demands, nodes, sites, random, tmp_path))
    assert {name: cheapest(each, n)[-1] for name, each in forms.items()} == dict.fromkeys(
        forms, best
    )
    alike = ("matrix file", "its frame", "frame", "frame with ids", "array")
    assert len({forms[name].fingerprint for name in alike}) == 1


@pytest.mark.parametrize(
    "text",
    [
        "id,S1,S2,demand\n7,1,2,5\n8,2,30,1\n9,30,3,1\n",
        "from/to,10,20,capacity\n10,0,4,9\n20,5,0,8\n30,1,1,7\n",
        ",2,1,0\n0,5,2,0\n1,3,0,2\n2,0,3,5\n",
        ",a,b,remarks\na,0,1,by the quay\nb,1,0,\n",
        "zone,Clinic A,Clinic B\nz1,5,9\nz2,7,2\n",
        "source,target,length\n1,2,1.5\n2,3,2\n",
        "name,lat,lon,users,fixed\na,50.5,8.25,3,0\nb,51,9,4,1\n",
        'id,lat/lon\na,"50.5, 8.25"\nb,"51, 9"\n',
    ],
)
def test_a_file_and_its_frame(save, text):
    path = save(text)
    frames = [pd.read_csv(path), *[pd.read_csv(path, index_col=0)] * (text[:6] != "source")]
    assert {read(frame).fingerprint for frame in frames} == {read(path).fingerprint}


def test_a_frames_fields_are_no_sites(cheapest):
    frame = pd.DataFrame({"id": [1, 2], "S1": [8, 4], "S2": [3, 9], "demand": [2, 1]})
    instance = Instance.from_matrix(frame)
    assert (instance.sites, cheapest(instance)) == (("S1", "S2"), ("S2", 15))


def test_one_column_is_no_matrix():
    with pytest.raises(InputError, match="a row per client, a column per site"):
        Instance.from_matrix(pd.Series([1, 2]))
