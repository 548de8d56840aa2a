"""The options for reading mean the same on the command line and in a study file."""

import json

import pytest

import edgeplace as ep
from edgeplace.validation.study.spec import read_spec

LINKS = [{"source": tail, "target": head} for tail, head in ("ab", "ba", "bc")]
ONE_WAY = json.dumps({"directed": True, "nodes": ["a", "b", "c"], "links": LINKS})


@pytest.mark.parametrize(
    ("text", "key", "value", "n", "cost"),
    [
        (ONE_WAY, "undirected", True, 1, 2),
        (ONE_WAY, "strongly_connected", True, 1, 1),
        (",a,b\na,8,2\nb,3,8\n", "separate_sites", True, 2, 5),
        (",1,2\n1,8,2\n2,3,8\n", "own_sites", True, 2, 16),
        ("id,x,y\na,10,60\nb,11,60\n", "order", "lonlat", 1, 55.6),
        ("from,to,cost\np,s,1\np,t,2\nq,s,30\nq,t,40\n", "format", "pairs", 1, 31),
        (",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n", "format", "adjacency", 1, 2),
    ],
)
def test_an_option(run, folder, text, key, value, n, cost):
    (folder / "input.txt").write_text(text)
    option = [f"--{key.replace('_', '-')}", *[value] * (value is not True)]
    outcome = run(f"solve input.txt -n {n} --objective cost --json", *option)
    assert outcome.document["total_cost"] == pytest.approx(cost, abs=0.05)
    entry = f'{{network = "input.txt", {key} = {json.dumps(value)}}}'
    (folder / "study.toml").write_text(f"networks = [{entry}]\nn = {n}\n")
    (case,) = read_spec(folder / "study.toml", False, (), None).cases
    assert ep.solve(case.instance, n, "cost").total_cost == pytest.approx(cost, abs=0.05)


def test_a_warning_is_told_once_and_a_label_is_shown(run, folder):
    (folder / "towns.csv").write_text("Towns\nid,name,x,y\n1,Ayr,0,0\n2,Bath,1,0\n3,Cobh,2,0\n")
    outcome = run("solve towns.csv -n 1 --objective cost")
    assert (outcome.status, outcome.err.count("skipped 1 row")) == (0, 1)
    assert ["2", "Bath", "3", "3"] in map(str.split, outcome.out.splitlines())


def test_an_option_given_twice_gets_a_warning(run, folder):
    (folder / "shifts.csv").write_text("id,x,y,day,night\na,0,0,9,1\nb,1,0,1,9\n")
    done = run("solve shifts.csv -n 1 --method topk --weights day --weights=night --json --json")
    assert done.document["sites"] == ["b"]
    assert done.err == "Warning: --weights is given 2 times, and only the last counts: 'night'.\n"


def test_an_option_that_may_repeat_gets_none(run):
    assert "Warning" not in run("export line.csv -n 2 -o one.lp -o two.lp").err


def test_filled_coordinates_and_the_line_on_unused_columns(run, folder):
    rows = "a,0,0,flat\nb,,\nc,,\nd,,\ne,,\nf,5,0\n"
    (folder / "places.csv").write_text(f"id,x,y,Note\n{rows}")
    command = "export line.csv --nodes places.csv --distance euclid -n 1 -o model.lp"
    assert "--fill-coordinates" in run(command).err
    assert "unused in places.csv: 'Note')" in run(command, "--fill-coordinates").out
