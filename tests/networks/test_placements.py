import csv
import io
import itertools
import json
import random
import re

import pytest

from edgeplace.networks.instance import Instance
from edgeplace.networks.placement_table import read_placement_table
from edgeplace.networks.placements import read_placement
from edgeplace.networks.tables.escaping import escape_cell, unescape_cell
from edgeplace.problem.errors import InputError
from edgeplace.problem.placement import placement_from_ids
from edgeplace.solving.given import methods_and_tables

ODD_IDS = [
    *(
        "a",
        " a",
        "a ",
        "a  b",
        "\ta",
        "=1+1",
        "'=1+1",
        "''=1+1",
        "'a",
        "-1",
        "@x",
        "+1",
        "007",
        "7",
    ),
    *("a,b", "a;b;c", "a|b", '"', 'say "a"', "a\nb", "a\r\nb", "\ra", "a\n", "# a", "#", "node"),
    *("site", "Total", "Zu\u0308rich", "Zürich", "sep=;", "[1]", "{}"),
]


@pytest.fixture
def line():
    nodes = ["Old Town", "New Port", "Köln"]
    return Instance.from_matrix([[0, 1, 3], [1, 0, 2], [3, 2, 0]], nodes=nodes)


def test_escaping_round_trips_and_leaves_no_formula():
    for size in range(5):
        for text in map("".join, itertools.product("'=+-@\t\r a", repeat=size)):
            assert unescape_cell(escape_cell(text)) == text
            assert not escape_cell(text).startswith(tuple("=+-@\t\r"))
    assert escape_cell("'s-Hertogenbosch") == "'s-Hertogenbosch"


@pytest.mark.parametrize("form", ["csv", "json", "xlsx"])
def test_what_we_write_reads_back(save, save_workbook, form):
    usable = [name for name in ODD_IDS if form != "xlsx" or "\r" not in name]
    for seed in range(15 if form == "xlsx" else 300):
        rng = random.Random(seed)
        nodes, sites = rng.sample(usable, rng.randint(1, 6)), rng.sample(usable, 4)
        instance = Instance.from_points(
            [(0, 0)] * len(nodes), nodes=nodes, sites=dict.fromkeys(sites, (1, 1))
        )
        site_of = [rng.randrange(2) for _ in nodes]
        rows = [(node, sites[site]) for node, site in zip(nodes, site_of, strict=True)]
        opened = [*sorted(set(site_of)), 3]
        if form == "json":
            document = {"sites": [sites[site] for site in opened], "assignment": dict(rows)}
            path = save(json.dumps({"format_version": 1, **document}))
        elif form == "xlsx":
            path = save_workbook(placement=[("node", "site"), *rows, (None, sites[3])])
        else:
            output = io.StringIO()
            table = [("node", "site"), *rows, ("", sites[3])]
            csv.writer(output).writerows(map(escape_cell, row) for row in table)
            path = save(output.getvalue())
        placement = read_placement(path, instance)
        assert (placement.sites.tolist(), placement.site_of.tolist()) == (opened, site_of), seed


@pytest.mark.parametrize(
    "text",
    [
        "Old Town\nKöln\n",
        "Site\nKöln\nOld Town\n",
        "My plan\n\nsite\nKöln\nOld Town\n",
        "Old Town, Köln",
        "Old Town\nKo\u0308ln\n",
        "site,load\nOld Town,2\nKöln,1\n",
        '["Old Town", "Köln"]',
        '{"sites": ["Old Town", "Ko\u0308ln"]}',
        "Old Town;Old Town\nNew Port;Old Town\nKöln;Köln\n",
        "My plan\nSite,km,Node\nKöln,0,Köln\nOld Town,1,New Port\nOld Town,0,Old Town\n",
    ],
)
def test_forms_of_a_placement(save, line, text):
    placement = read_placement(save(text), line)
    assert (placement.sites.tolist(), placement.site_of.tolist()) == ([0, 2], [0, 0, 2])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('{"format_version": 2, "sites": ["Köln"]}', "format_version 2.*Upgrade"),
        ('{"format_version": 1, "sites": [], "assignment": null}', "holds no placement"),
        ('{"sites": "Köln"}', "holds no placement"),
        ('{"assignment": {"Köln": "Köln", "Köln": "Old Town"}}', "two values"),
        ("node,site\nKöln,Koln\n", "row 2, column 2: Unknown site 'Koln'. Did you mean 'Köln'"),
        ("Old Twon,Kln\nKöln,Köln\n", "row 1, column 1: Unknown node 'Old Twon'"),
        ("Old Twon\nKöln\n", "Unknown site 'Old Twon'"),
        ("node,site\nKöln,Köln\nKöln,Old Town\n", "row 3, column 1: 'Köln' is listed twice"),
        ("node,site\nKöln,Köln\nOld Town,\n", "row 3, column 2: the site is missing"),
        ("node,site\nKöln,Köln\n", "no site for 'Old Town', 'New Port'"),
    ],
)
def test_bad_placements(save, line, text, expected):
    with pytest.raises(InputError, match=expected):
        read_placement(save(text), line)


@pytest.fixture
def nine():
    return Instance.from_points([(x, 0) for x in range(9)])


def failures(path, instance, n):
    _, given = methods_and_tables([], path)
    return [each.reason for run in given.runs(instance, n) for each in run.made.many]


@pytest.mark.parametrize(
    ("rows", "column"),
    [
        ("method,K,site|ga,2,1|ga,2,7|ga,3,0|ga,3,4|ga,3,8", "K"),
        ("method,servers used,site|ga,2,1|ga,2,7|ga,3,0|ga,3,4|ga,3,8", "servers used"),
        ("method,n,attempt,site|ga,2,a,1|ga,2,b,1|ga,2,a,7|ga,2,b,6", "attempt"),
        ("method,n,trial,site|ga,2,1,1|ga,2,2,2|ga,2,1,7|ga,2,2,6", "trial"),
        ("method,run,seed,site|ga,1,5,1|ga,1,5,7|ga,1,6,2|ga,1,6,7", "seed"),
    ],
)
def test_an_unused_column_that_tells_placements_apart(save, nine, rows, column):
    with pytest.raises(InputError, match=rf"(?s){column!r} differs among the rows.*'solution'"):
        read_placement_table(save(rows.replace("|", "\n")))
    mended = save(rows.replace("|", "\n").replace(column, "solution"))
    assert failures(mended, nine, 2) == [None, None]


def test_a_column_that_describes_each_site_raises_no_doubt(save, nine):
    path, warnings = save("method,site,load,seconds\nga,1,4,9\nga,7,5,9\n"), []
    read_placement_table(path, warnings=warnings)
    assert (warnings, failures(path, nine, 3)) == ([], [None])


@pytest.mark.parametrize("cell", ['"1,7"', "1;7", "1 7", '"[1, 7]"'])
def test_several_sites_in_one_cell(save, nine, cell):
    (failure,) = failures(save(f"method,n,site\nga,2,{cell}\n"), nine, 2)
    assert f"{cell.strip(chr(34))!r} lists several sites. Give each a row of its own." in failure


@pytest.mark.parametrize(
    ("prefix", "name", "hint"),
    [
        ("", "None", None),
        ("", "20000", None),
        ("", "007", "7"),
        ("mast-", "None", None),
        ("mast-", "Mast-17", "mast-17"),
        ("mast-", "msat-19999", "mast-19999"),
    ],
)
def test_a_hint_is_only_for_a_near_id(prefix, name, hint):
    ids = [f"{prefix}{at}" for at in range(20_000)]
    instance = Instance.from_points([(0, 0)] * len(ids), nodes=ids)
    with pytest.raises(InputError) as caught:
        placement_from_ids(instance, [name])
    assert re.findall("Did you mean '(.*)'", str(caught.value)) == [hint] * bool(hint)


def test_several_sites_in_one_row(save):
    with pytest.raises(InputError, match=r"row 2: .*Give each site a row of its own"):
        read_placement_table(save("method,site\nga,1,7\n"))
