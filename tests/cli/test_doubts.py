"""A doubt stops with advice, and that advice works in the command, in `read` and in a study."""

import json
import re
import shlex

import pytest

import edgeplace as ep
from edgeplace.validation.study.spec import read_spec

SITES = "id,x,y,demand,{}|p,0,0,1,{}|q,10,0,4,{}|r,30,0,2,{}"  # one server costs 100, 50 or 110
STREETS = [{"source": tail, "target": head} for tail, head in ("pq", "qp", "qr")]
TOWNS = "id,lat,lon|p,60,10|q,60,10.001|r,60,10.02"  # 56 m and 1.1 km from p

# A file, the options given with it, and for each option that its message offers, the value of the
# best single server; None where there is none. The objective is `uncovered` if there is a radius.
CASES = {
    "demand": (
        "id,x,y,Beds,ZIP|p,0,0,1,4051|q,10,0,1,4052|r,30,0,9,4057",
        "",
        {"--weights Beds": 50, "--ignore Beds": 30},
    ),
    "two demands": (
        "id,x,y,users,load|p,0,0,1,7|q,10,0,3,2",
        "",
        {"--weights users": 10, "--weights load": 20, '--periods "users,load"': 25},
    ),
    "length": (
        "from,to,Duct (m)|p,q,2|q,r,7",
        "",
        {'--distance "Duct (m)"': 9, '--ignore "Duct (m)"': 2},
    ),
    "yes and no": (
        SITES.format("On air?", "no", "no", "yes"),
        "",
        {'--fixed "On air?"': 110, '--candidates "On air?"': 110}
        | {'--exclude "On air?"': 50, '--ignore "On air?"': 50},
    ),
    "a row of yes and no": (
        ",N,S|p,1,4|q,2,3|Existing,no,yes",
        "",
        {"--fixed Existing": 7, "--candidates Existing": 7}
        | {"--exclude Existing": 3, "--ignore Existing": 3},
    ),
    "yes and no in pairs": (
        "client,site,km,Built|p,N,1,0|p,S,4,1|q,N,2,0|q,S,3,1",
        "",
        {"--fixed Built": 7, "--candidates Built": 7, "--exclude Built": 3, "--ignore Built": 3},
    ),
    "capacity": (
        SITES.format('"Max, ""users"""', 9, 6, 9),
        "",
        {"--capacity 'Max, \"users\"'": 100, "--ignore 'Max, \"users\"'": 50},
    ),
    "codes": (SITES.format("FacilityType", 1, 0, 2), "", {"--ignore FacilityType": 50}),
    "closed link": ("from,to,km,In use|p,q,1,no|q,r,2,yes", "", {'--ignore "In use"': 3}),
    "each way": (
        "from,to,km|p,q,2|q,p,9",
        "--candidates p",
        {"--directed": 9, "--undirected": 2},
    ),
    "dead end": (
        json.dumps({"directed": True, "nodes": list("pqr"), "links": STREETS}),
        "",
        {"--directed": 3, "--undirected": 2, "--strongly-connected": 1},
    ),
    "degrees": (
        "id,x,y|p,24.5,60|q,25.5,60",
        "--radius 30",
        {"--distance geo": 1, "--distance euclid": 0, "--radius 30units": "stops"},
    ),
    "swapped degrees": (
        "id,x,y|p,60,124.5|q,60,125.5",
        "",
        {"--order latlon": 55.6, "--distance euclid": 1},
    ),
    "one cell": (
        "id,position|p,60/0|q,60/1",
        "",
        {"--order latlon": 55.6, "--order lonlat": 111.2, "--distance euclid": 1},
    ),
    "no route": (
        ",N,S|p,1,9999|q,9999,3|r,2,2",
        "",
        {"--no-route 9999": None, "--no-route none": 10002},
    ),
    "no route in pairs": (
        "client,site,km|p,N,1|p,S,65535|q,N,65535|q,S,3",
        "",
        {"--no-route 65535": None, "--no-route none": 65536},
    ),
    "no route by a link": (
        "from,to,km|p,q,2|q,r,1000000",
        "",
        {"--no-route 1000000": None, "--no-route none": 1000002},
    ),
    "adjacency": (
        ",p,q,r|p,0,4,0|q,4,0,6|r,0,6,0",
        "",
        {"--format adjacency": 10, "--format matrix": 4},
    ),
    "coverage": (",N,S|p,1,0|q,1,1|r,1,0", "--radius 0.5", {"--format matrix": 1}),
    "thousands": (
        "id,x,y,demand|p,0,0,1.500|q,2,0,30",
        "",
        {"--decimal point": 3, "--decimal comma": 60},
    ),
    "sites in rows": (
        ",N,M,S|p,1,5,9|q,7,2,3",
        "",
        {"--sites-in rows": 12, "--sites-in columns": 7},
    ),
    "a site that is no node": (
        ",p,q,Visits|p,0,4,1|q,5,0,2|r,9,9,3",
        "",
        {"--sites-in columns": 6, "--weights Visits": 31, "--ignore Visits": 13},
    ),
    "a last row": (
        ",N,S|p,1,4|q,2,3|Rent,50,2",
        "",
        {"--opening-cost Rent": 3, "--capacity Rent": 3, "--ignore Rent": 3},
    ),
    "own sites": (",p,q|p,8,2|q,3,8", "", {"--own-sites": 10, "--separate-sites": 10}),
    "links or pairs": (
        "from,to,km|p,N,1|p,S,2|q,N,30|q,S,4",
        "",
        {"--format links": 9, "--format pairs": 6},
    ),
    "two distances": (
        "client,site,distance,duration|p,N,3,60|q,N,4,70",
        "",
        {"--distance distance": 7, "--distance duration": 130},
    ),
    "half a table": ("client,site,km|p,q,1|p,r,2|q,r,3", "", {"--directed": 1}),
    "coordinates or distances": ("name,Nord,Ost|p,1,4|q,2,3", "", {"--format matrix": 3}),
    "repeated places": (
        "hour,x,y,load|1,0,0,5|2,0,0,6|1,3,0,1|2,3,0,1",
        "",
        {"--period-column hour": 3, "--ignore hour": 6},
    ),
    "radius": (TOWNS, "--radius 200", {"--radius 200m": 1, "--radius 200km": 0}),
    "maximum": (
        TOWNS,
        "--max-distance 900",
        {"--max-distance 900m": None, "--max-distance 900km": 1.11},
    ),
}


def keywords(options):
    """Turn `--no-route 9 --directed` into the keywords of `read`. The last of a name counts."""
    parts = re.split(r"(?:^| )--", options)[1:]
    pairs = ((*shlex.split(part), True)[:2] for part in parts)
    return {name.replace("-", "_"): value for name, value in pairs}


def write_study(folder, options, more=""):
    keys = "".join(f", {key} = {json.dumps(value)}" for key, value in keywords(options).items())
    (folder / "study.toml").write_text(f'networks = [{{network = "in.txt"{keys}}}]\nn = 1\n{more}')
    return folder / "study.toml"


def offered(message):
    return re.findall(r"^  If .*?: (--.*)", message, re.MULTILINE)


@pytest.mark.parametrize("name", CASES)
def test_the_advice_works_everywhere(run, folder, name):
    rows, given, values = CASES[name]
    (folder / "in.txt").write_text(rows.replace("|", "\n"))
    command = f"solve in.txt -n 1 --json --objective {'uncovered' if 'radius' in given else 'cost'}"
    stopped = run(command, *shlex.split(given))
    assert (stopped.status, stopped.out, offered(stopped.err)) == (2, "", list(values))
    for stopping in (
        lambda: ep.read("in.txt", **keywords(given)),
        lambda: read_spec(write_study(folder, given)),
    ):
        with pytest.raises(ep.InputError) as caught:
            stopping()
        assert offered(str(caught.value)) == list(values)
    for advice, value in values.items():
        options = f"{given} {advice}".strip()
        done = run(command, *shlex.split(options))
        if value == "stops":  # for the doubt that is left
            assert offered(done.err) == list(values)[:-1]
            continue
        assert done.document["objective"] == (value and pytest.approx(value, abs=0.01)), advice
        instance = ep.read("in.txt", **keywords(options))
        assert ep.solve(instance, 1, command.split()[-1]).objective == done.document["objective"]
        (case,) = read_spec(write_study(folder, options)).cases
        assert case.instance.fingerprint == instance.fingerprint


def test_one_message_lists_every_doubt(run, folder):
    rows = (
        'id,x (km),y (m),Beds,Built,capacity|p,24,60,3,yes,2.500|q,25,60,4,no,90|"# 9",25,60,1,no,8'
    )
    (folder / "in.txt").write_text(rows.replace("|", "\n"))
    message = run("solve in.txt -n 1").err
    assert "Settle 5 doubts" in message
    for words in ("'# 9'", "different units", "--decimal comma", "--fixed Built", "--weights Beds"):
        assert words in message


def test_python_and_a_study_are_shown_how_to_spell_an_option(run, folder):
    (folder / "in.txt").write_text("from,to,km\np,q,2\nq,p,9\n")
    with pytest.raises(ep.InputError) as caught:
        ep.read("in.txt")
    assert "directed=True" in caught.value.__notes__[0]
    write_study(folder, "")
    message = run("study study.toml -o out").err
    assert 'networks = [{ network = "in.txt", directed = true }]' in message
    assert offered(message) == ["--directed", "--undirected"]


@pytest.mark.parametrize("option", ["--opening-cost", "--capacity"])
def test_a_number_that_names_a_column(run, folder, option):
    (folder / "in.txt").write_text(SITES.format("7", 8, 4, 9).replace("|", "\n"))
    objective = "expense" if option == "--opening-cost" else "cost"
    command = f"solve in.txt -n 1 --json --objective {objective}"
    advice = offered(run(f"{command} {option} 7").err)
    assert advice == [f"{option} column:7", f"{option} 7.0"]
    values = [run(f"{command} {each}").document["objective"] for each in advice]
    assert values == ([54, 57] if objective == "expense" else [100, 50])


def test_sites_and_columns_add_up(run, folder):
    rows = "id,x,y,Old,Barred|0,0,0,yes,no|1,10,0,no,no|2,11,0,no,yes|3,12,0,no,no|4,30,0,no,no"
    (folder / "in.txt").write_text(rows.replace("|", "\n"))

    def sites(options, n=1):
        return run(f"solve in.txt -n {n} --objective cost --json {options}").document["sites"]

    both = "--ignore old --ignore Barred"
    assert sites(f"{both} --exclude 2 --exclude 1") == ["3"]
    assert sites("--ignore Old,Barred --candidates 1 --candidates 0,4") == ["1"]
    assert sites(f"{both} --fixed 1 --fixed 0", 2) == ["0", "1"]
    assert sites("--fixed Old --fixed 4 --exclude Barred --exclude 1", 3) == ["0", "3", "4"]
    instance = ep.read("in.txt", fixed=["Old", "4"], exclude=["Barred", "1"])
    assert (instance.sites, instance.fixed.tolist()) == (("0", "3", "4"), [True, False, True])


def test_a_stored_study_opens_once_it_has_the_option(folder, no_figures):
    """The folder is that of a study which dropped the column, as version 0.1.0 did."""
    more = 'methods = ["topk"]\nobjectives = ["cost"]\nfronts = []\ntiming_runs = 0\n'
    (folder / "in.txt").write_text("id,x,y,demand\np,0,0,1\nq,10,0,4\nr,30,0,2\n")
    assert ep.study(write_study(folder, "", more), "out").optima_solved == 1
    (folder / "in.txt").write_text(SITES.format("Existing", "yes", "no", "no").replace("|", "\n"))
    with pytest.raises(ep.InputError, match="--ignore Existing"):
        ep.study("study.toml", "out")
    for study in ("--ignore Existing", more), ("", f'{more}ignore = ["Existing"]'):
        again = ep.study(write_study(folder, *study), "out")
        assert (again.optima_proven, again.optima_solved, again.cases_run) == (1, 0, 0)
    assert (
        ep.read("in.txt", ignore="Existing").fingerprint[:24] == "c82cdf34b8fb05a1a9388263"
    )  # as in 0.1.0
