"""Bad input gets one message that names the cause, exit status 2, and no other output."""

import os
import sys

import pytest

import edgeplace

CASES = {
    "solve line.csv -n 0": "from 1 to 6; the nearest is 1",
    "solve line.csv -n -3": "the nearest is 1",
    "solve line.csv -n 7": "the nearest is 6",
    "solve line.csv -n 2.5": "whole number",
    "solve line.csv -n 2-4": "edgeplace gaps",
    "solve line.csv": "-n",
    "solve line.csv -n auto": "--capacity",
    "front line.csv -n auto": "edgeplace solve",
    "gaps line.csv -n 2-99999999999": "the nearest is 6",
    "gaps line.csv -n 4-2": "Give 2-4",
    "gaps line.csv -n two": "2,5,8-12",
    "gaps line.csv -n ,": "2,5,8-12",
    "solve line.csv -n 2 --lambda 1.5": "from 0 to 1",
    "gaps line.csv -n 2 --lambda -0.1": "from 0 to 1",
    "export line.csv -n 2 --lambda nan -o m.lp": "from 0 to 1",
    "solve line.csv -n 2 --capacity -1": "0 or more",
    "solve line.csv -n 2 --capacity nan": "0 or more",
    "solve line.csv -n 2 --max-distance -1": "0 or more",
    "solve line.csv -n 2 --max-distance nan": "0 or more",
    "solve line.csv -n 2 --radius wide": "0 or more",
    "solve line.csv -n 2 --radius 5km": "the distances are in hops",
    "solve people.csv -n 1 --max-distance 5km": "the distances state no unit",
    "solve people.csv -n 1 --ignore poeple": "Did you mean 'people'",
    "solve line.csv -n 2 --engine fastest": "'fastest'. The choices are auto",
    "solve people.csv -n 1 --no-route 999": "--no-route is for tables of distances",
    "solve lengths.csv -n 1 --no-route far": "a number above 0, or none",
    "solve lengths.csv -n 1 --sites-in rows": "--sites-in is for a matrix",
    "solve lengths.csv -n 1 --sites-in row": "Did you mean 'rows'",
    "solve line.csv -n 2 --time-limit 0": "above 0",
    "solve line.csv -n 2 --time-limit nan": "above 0",
    "solve line.csv -n 2 --threads 0": "1 or more",
    "solve grid:3x3 -n 2 --seed -1": "0 or more",
    "solve line.csv -n 2 --weights uniform:-1": "uniform:-1",
    "front line.csv -n 2 --sweep 1": "2 or more",
    "solve negative.csv -n 1": "row 3, column 3",
    "solve nan.csv -n 1": "row 2, column 3",
    "front line.csv -n 2 --sweep 1000000000": "the limit is 100,000",
    "solve lime.csv -n 2": "Did you mean 'line.csv'",
    "check line.csv plan.csv": "no file 'plan.csv'",
    "solve line.csv -n 2 --start plan.csv": "no file 'plan.csv'",
    "solve zoo:Gaent2012 -n 2": "Geant2012",
    "solve latice:3x3 -n 2": "Did you mean 'lattice'",
    "solve line.csv -n 2 --method snbl": "Did you mean 'snlb'",
    "gaps line.csv -n 2 --method fg,lsbl": "Did you mean 'lslb'",
    "solve line.csv -n 2 --objective weigted": "Did you mean 'weighted'",
    "solve line.csv -n 2 --engine pyoom": "Did you mean 'pyomo'",
    "solve people.csv -n 1 --weights poeple": "Did you mean 'people'",
    "solve negative.csv -n 1 --distance lenght": "Did you mean 'length'",
    "export line.csv -n 2": "-o model.mps",
}
OUTPUTS = {
    "solve line.csv -n 2 -o plan.pgn": "Did you mean '.png'",
    "solve line.csv -n 2 -o plan": "End the name with",
    "gaps line.csv -n 2 -o plan.html": "Unknown ending '.html'",
    "export line.csv -n 2 -o model.csv": ".mps",
    "gaps line.csv -n 2 -o fine.json -o absent/gaps.csv": "no folder absent",
    "front line.csv -n 2 -o folder.png": "not a plain file",
    "solve line.csv -n 2 -o ./line.csv": "one of the inputs",
    "solve line.csv -n 2 -o link.csv": "one of the inputs",
    "solve line.csv -n 2 --nodes people.csv -o people.csv": "one of the inputs",
    "solve line.csv -n 2 --start people.csv -o people.csv": "one of the inputs",
    "check line.csv people.csv -o people.csv": "one of the inputs",
}


@pytest.fixture(autouse=True)
def files(folder):
    (folder / "negative.csv").write_text("from,to,length\na,b,1\nb,c,-2\n")
    (folder / "lengths.csv").write_text("from,to,length\na,b,1\n")
    (folder / "nan.csv").write_text("from,to,length\na,b,NaN\nb,c,2\n")
    (folder / "people.csv").write_text("id,x,y,people\na,0,0,1\nb,1,1,2\n")
    (folder / "folder.png").mkdir()
    link = os.symlink if os.name == "posix" else os.link  # Windows lets few users make the first
    link("line.csv", "link.csv")


def assert_refused(outcome, words):
    assert (outcome.status, outcome.out) == (2, "")
    (message,) = outcome.err.splitlines()
    assert message.startswith("Error: ")
    assert words in message


@pytest.mark.parametrize("command", CASES)
def test_one_clear_message(run, command):
    assert_refused(run(command, "--json"), CASES[command])


@pytest.mark.parametrize("command", OUTPUTS)
def test_an_output_is_refused_before_any_reading(run, command, folder, monkeypatch):
    monkeypatch.setattr("edgeplace.networks.reading.read", lambda *_, **__: pytest.fail("read"))
    before = set(folder.iterdir())
    assert_refused(run(command), OUTPUTS[command])
    assert set(folder.iterdir()) == before


def test_a_workbook_without_openpyxl(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert_refused(run("solve line.csv -n 2 -o plan.xlsx"), "pip install openpyxl")


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("slove", "'solve'"),
        ("solve line.csv --lamda 1", "--lambda"),
        ("solve -n 2", "Missing argument"),
        ("study", "Missing option"),
    ],
)
def test_a_misspelt_or_missing_word(run, command, words):
    outcome = run(command)
    assert (outcome.status, outcome.out) == (2, "")
    assert words in outcome.err


def test_running_out_of_memory(run, monkeypatch):
    def exhaust(*_, **__):
        raise MemoryError

    monkeypatch.setitem(vars(edgeplace), "solve", exhaust)
    assert_refused(run("solve line.csv -n 2"), "memory")
