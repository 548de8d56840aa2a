"""Opening costs, budgets, a radius and a free N, from the command line and in studies."""

import csv

import pytest

import edgeplace as ep

TOWNS = "id,demand,Rent\na,5,9\nb,1,2\nc,1,4\nd,1,4\ne,1,2\nf,5,9\n"
PRICED = "line.csv --nodes towns.csv --opening-cost Rent"
CAP = "2 3\n10 7.\ncapacity 100.\n4\n1. 2.\n4\n3.\n1.\n4\n2.5 9.\n"


@pytest.fixture(autouse=True)
def towns(folder):
    (folder / "towns.csv").write_text(TOWNS)
    (folder / "mine.py").write_text(
        "def ends(instance, n, lam):\n"
        "    assert n is None and lam == 1 and instance.opening_costs[0] == 9\n"
        "    return ['a', 'c', 'f']\n"
    )


def test_a_free_n_is_solved_and_checked(run):
    solved = run(f"solve {PRICED} --objective expense -n any --radius 0 -o plan.csv")
    assert "N = any (2 open), exact: optimal (proven)" in solved.out
    (coverage,) = (line for line in solved.out.splitlines() if line.startswith("coverage"))
    assert coverage.endswith("14.29%")
    dearer = f"check {PRICED} plan.csv --objective expense --distance-price 10 --gap --json"
    assert run(dearer).document["optimum"] == 78
    document = run(dearer, "-n", "any").document
    assert (document["objective"], document["optimum"], document["n"]) == (124, 30, 2)


def test_under_a_free_n_each_row_has_its_own_count(run, folder):
    (folder / "theirs.csv").write_text("method,n,site\nga,1,c\n")
    command = f"gaps {PRICED} --objective expense -n any --method fg,search,mine.py:ends"
    rows = run(command, "--placements", "theirs.csv", "--json", "-o", "gaps.png").document["rows"]
    assert [(row["n"], row["value"], row["optimum"]) for row in rows] == [
        (None, None, 16),
        (2, 16, 16),
        (3, 25, 16),
        (1, 33, 16),
    ]
    assert rows[0]["reason"].startswith("The schemes and baselines need a number")
    assert "any" in run(command, "-o", "gaps.tex").out


def test_a_study_takes_prices_and_a_free_n(run, folder, request):
    (folder / "study.toml").write_text(
        'networks = [{ network = "line.csv", nodes = "towns.csv", opening_cost = "Rent" }]\n'
        'n = [1, 2, "any"]\nbudget = 22\nradius = 0\ndistance_price = 10\ntiming_runs = 1\n'
        'objectives = ["expense", "worst-distance", "uncovered"]\nmethods = ["fg", "search"]\n'
        "iterations = 5\n"
    )
    assert run("study study.toml -o out --json").document["optima_proven"] == 9
    with (folder / "out/tables/optima.csv").open() as file:
        free = [row for row in csv.DictReader(file) if row["any_n"].lower() == "true"]
    assert [(row["n"], float(row["value"])) for row in free] == [("4", 42), ("2", 1), ("4", 2)]
    assert (folder / "out/figures/against-n-worst-distance.png").exists()
    request.getfixturevalue("no_figures")
    assert run("study study.toml -o out --json").document["cases_run"] == 0


def test_a_cap_file_brings_its_prices_its_objective_and_a_free_n(run, folder):
    (folder / "cap.txt").write_text(CAP)
    document = run("solve cap.txt --json").document  # the demand of 12 does not fit the first site
    assert (document["objective"], document["sites"]) == (111.5, ["s1", "s2"])
    assert run("solve cap.txt --capacity inf --json").document["objective"] == 13.5
    assert run("gaps cap.txt --method search --json").document["rows"][0]["gap"] == 0
    (folder / "cap.txt").write_text(CAP[:-4])
    assert "is cut off: it ends within or before the costs of node 3" in run("solve cap.txt").err


def test_unused_prices_and_limits_leave_the_fingerprint_as_it_was():
    plain = ep.read("line.csv", nodes="towns.csv")
    assert plain.opening_costs is None
    assert plain.source.endswith("'Rent'")
    given = [{"opening_cost": 1}, {"budget": 1}, {"radius": 1}, {"distance_price": 2}]
    assert len({plain.with_limits(**each).fingerprint for each in [{}, *given]}) == 5
    assert plain.with_limits(budget=float("inf"), distance_price=1).fingerprint == plain.fingerprint


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("solve line.csv -n 2 --objective expense", "Give --opening-cost"),
        ("solve line.csv -n 2 --budget 5", "Give --opening-cost"),
        ("gaps line.csv -n 2 --objective uncovered", "Give --radius"),
        ("solve line.csv -n 2 --objective coverage", "Did you mean 'uncovered'?"),
        ("solve line.csv -n 2 --objective p-center", "Did you mean 'worst-distance'?"),
        ("solve line.csv -n 2 --objective worst_distance", "Did you mean 'worst-distance'?"),
        ("solve line.csv -n any --objective cost", "Give --budget"),
        (f"solve {PRICED} -n any --budget 9", "N = any is not for weighted"),
        (
            f"solve {PRICED} -n any --objective expense --method fg",
            "The schemes and baselines need a number",
        ),
        (f"front {PRICED} -n any", "takes numbers of servers"),
        (f"front {PRICED} -n 2 --objective expense", "A front weighs two terms"),
        ("solve line.csv -n 2 --radius -1", "The radius is -1"),
        (f"solve {PRICED} -n 2 --distance-price inf", "The distance price is inf"),
    ],
)
def test_a_request_that_lacks_something_names_it(run, arguments, said):
    outcome = run(arguments)
    assert outcome.status == 2
    assert said in outcome.err


@pytest.mark.parametrize(("cell", "shown"), [("-4", "-4"), ("", "missing")])
def test_a_bad_opening_cost_names_its_site(run, folder, cell, shown):
    (folder / "towns.csv").write_text(TOWNS.replace("d,1,4", f"d,1,{cell}"))
    assert f"site 'd': the opening cost is {shown}." in run(f"solve {PRICED} -n 2").err
    with pytest.raises(ep.InputError, match="opening cost of 'b' is missing"):
        ep.solve(ep.read("line.csv"), 2, opening_cost={"a": 1})


def test_a_site_that_may_not_open_needs_no_price(run, folder):
    (folder / "towns.csv").write_text(
        "id,candidate,Rent\na,no,\nb,1,2\nc,1,4\nd,1,4\ne,1,2\nf,1,9\n"
    )
    assert run(f"solve {PRICED} -n 2 --objective expense --json").document["objective"] == 8
