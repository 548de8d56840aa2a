"""Any placement that is written reads back through `check` unchanged."""

import json
import random

import pytest

AWKWARD = [
    *("007", "7", "1e3", "NA", "nan", "true", "-1", "1,5", "#N/A", "# 1", "node", "site", "Total"),
    *("=1+1", "'=1+1", "+a", "@a", "'", '"', 'a "b"', "a,b", "a;b", "a|b", "a b", "a\tb", "x;=1"),
    *(" a", "a ", "a\nb", "a\r\nb", "a\x1b[2Jb", "a_b", "sep=;", "[bold]", "$x^$"),
    *("<b>x</b>", "{", "\\", "Łódź", "東京", "é", "e\u0301", "a\u2028b", "a\xa0b", "😀"),
    *("_x000D_", "_x0041_"),
]


def write_network(path, chance):
    """Write a random tree, and return its ids."""
    ids = chance.sample(AWKWARD, chance.randint(1, 8))
    nodes = [{"id": name, "demand": chance.randint(0, 9)} for name in ids]
    links = [
        {"source": name, "target": chance.choice(ids[:at]), "length": chance.randint(0, 9) / 7}
        for at, name in enumerate(ids)
        if at
    ]
    path.write_text(json.dumps({"nodes": nodes, "links": links}))
    return ids


@pytest.mark.parametrize("seed", range(40))
def test_awkward_ids_in_every_format(run, folder, seed):
    chance = random.Random(seed)
    ids = write_network(folder / "network.json", chance)
    sites = chance.sample(ids, chance.randint(1, len(ids)))
    assignment = {node: node if node in sites else chance.choice(sites) for node in ids}
    (folder / "given.json").write_text(json.dumps({"assignment": assignment}))
    files = ["plan.json", "plan.csv", "plan.tsv", "plan.xlsx"]
    given = run("check network.json given.json --json -o", ",".join(files)).document
    assert given["assignment"] == assignment
    for name in files:
        outcome = run("check network.json --json", name)
        assert all("look the same" in line for line in outcome.err.splitlines()), name
        assert outcome.document | {"seconds": 0} == given | {"seconds": 0}, name


@pytest.mark.parametrize("ending", ["json", "csv", "tsv", "xlsx"])
def test_a_site_that_serves_nobody(run, folder, ending):
    (folder / "users.csv").write_text("id,x,y\nu,0,0\nv,1,0\n")
    (folder / "masts.csv").write_text("id,x,y\nnear,0,0\n=far,9,9\n")
    run(f"solve users.csv --sites masts.csv -n 2 --objective cost -o plan.{ending}")
    document = run(f"check users.csv plan.{ending} --sites masts.csv --json").document
    assert document["loads"] == {"near": 2, "=far": 0}
    if ending == "csv":
        assert (folder / "plan.csv").read_text() == "node,site\nu,near\nv,near\n,'=far\n"
