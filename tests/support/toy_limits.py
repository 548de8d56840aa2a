"""A program that declares toy limits, and tries every way in which a user meets them.

It adds `DECLARATION` to the text of `problem/limits/__init__.py`, as a developer would, and changes
nothing else. That must happen before the rest is imported, so it runs in a process of its own.
"""

import gzip
import importlib.util
import inspect
import json
import sys
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path

import pytest

import edgeplace as ep

DECLARATION = """
    max_clients: Annotated[
        int | None,
        Limit(
            "K",
            "The most clients that a server may have.",
            noun="number of clients per server",
            violations=lambda instance, placement, _: [
                f"The server at {instance.sites[site]!r} has too many clients."
                for site in placement.sites
                if (placement.site_of == site).sum() > instance.max_clients
            ],
        ),
    ]
    rent: Annotated[Amounts | None, SiteAmounts("R", "What a site's rent is.", noun="rent")]
    leased: Annotated[Any, SiteIds("IDS", "Sites that are leased.", noun="leased sites")]
    tariff: Annotated[Any, InFile("FILE", "Prices.", typed=str, names_file=True, noun="tariff")]
"""
TOO_MANY = "The server at 'b' has too many clients."


def declare():
    spec = importlib.util.find_spec("edgeplace.problem.limits")
    head, last_line = Path(spec.origin).read_text(encoding="utf-8").split("\nLIMITS: ")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    from edgeplace.problem.limits.kinds import Limit

    class InFile(Limit):
        def read(self, instance, given):
            return tuple(map(float, Path(given).read_text().split()))

    module.InFile = InFile
    exec(f"{head}{DECLARATION}\nLIMITS: {last_line}", vars(module))


def run(command):
    from edgeplace.cli import main

    with redirect_stdout(StringIO()) as out, redirect_stderr(StringIO()) as err:
        return main(command.split()), out.getvalue(), err.getvalue()


def python_calls_take_it(line):
    builders = (ep.read, ep.Instance.from_graph, ep.Instance.from_matrix, ep.Instance.from_points)
    calls = (ep.solve, ep.check, ep.gaps, ep.front, ep.plan, ep.worst, ep.export)
    for function in (*builders, *calls, line.with_limits, ep.milp.pyomo_model, ep.milp.pulp_model):
        assert "max_clients" in inspect.signature(function).parameters
        assert "max_clients: The most clients" in function.__doc__
    assert (line.max_clients, ep.read("line.csv", max_clients=2).max_clients) == (None, 2)
    with pytest.raises(ep.InputError, match="The number of clients per server is -1"):
        line.with_limits(max_clients=-1)


def the_checker_holds_placements_to_it(line):
    assert ep.check(line, ["b", "e"], max_clients=3).status == "feasible"
    assert ep.check(line, ["b", "f"], max_clients=3).violations == (TOO_MANY,)
    assert ep.solve(line, 2, method="snnp", max_clients=2).status == "violating"
    assert ep.solve(line, "auto", method="snnp", max_clients=1).n == 6
    own = ep.solve(line, 2, method=lambda instance, n: ["b", "f"], max_clients=3)
    assert own.violations == (TOO_MANY,)


def the_command_line_takes_it(_):
    assert "--max-clients K" in run("solve --help")[1]
    Path("sites.txt").write_text("b\nf\n")
    status, out, _ = run("check line.csv sites.txt --max-clients 3 --json")
    assert (status, json.loads(out)["violations"]) == (1, [TOO_MANY])
    status, _, err = run("solve line.csv -n 2 --max-clients 3")
    assert (status, "cannot keep to the number of clients per server" in err) == (2, True)


def it_enters_the_fingerprint_only_when_given(line):
    assert line.fingerprint == sys.argv[1]
    assert len({line.with_limits(max_clients=most).fingerprint for most in (None, 2, 3)}) == 3


def a_study_reads_it(_):
    from edgeplace.validation.study.cases import SHARED_KEYS, read_cases
    from edgeplace.validation.study.keys import Keys

    table = {"networks": ["line.csv", {"network": "line.csv", "max_clients": 3}], "n": 2}
    free, limited = read_cases(Keys(table, [*table, *SHARED_KEYS]), Path())
    assert (limited.instance.max_clients, free.key != limited.key) == (3, True)
    Path("study.toml").write_text('networks = ["line.csv"]\nn = 2\nmax_clients = 3\n')
    with pytest.raises(ep.InputError, match=r"cannot keep to .* \(--max-clients\)"):
        ep.study("study.toml", "folder")


def one_by_site_follows_its_sites(_):
    Path("nodes.csv").write_text("id,lease\na,1\nb,2\nc,3\nd,4\ne,5\nf,6\n")
    rented = ep.read("line.csv", nodes="nodes.csv", rent="lease", exclude="a")
    assert rented.with_limits(rent={"f": 9}, exclude="c").rent.tolist() == [2, 4, 5, 9]


def one_of_ids_is_not_lost_in_reading(_):
    assert ep.read("line.csv", leased="b,c", exclude="a").leased.nonzero()[0].tolist() == [0, 1]


def one_in_a_file_is_an_input_and_is_hashed_by_content(_):
    fingerprints = set()
    for prices in ("1 2", "1 3"):
        Path("tariff.csv").write_text(prices)
        fingerprints.add(ep.read("line.csv", tariff="tariff.csv").fingerprint)
    assert len(fingerprints) == 2
    status, _, _ = run("solve line.csv -n 2 --method snnp --tariff tariff.csv -o tariff.csv")
    assert (status, Path("tariff.csv").read_text()) == (2, "1 3")


def whatever_would_leave_it_out_refuses_it(line):
    from edgeplace.solving.exact import Solver
    from edgeplace.solving.options import Options

    limited = line.with_limits(max_clients=3)
    refusals = {
        "cannot keep to": [
            *(lambda m=m: ep.solve(limited, 2, method=m) for m in ("exact", "search", "fg+assign")),
            lambda: ep.solve(limited, 2, engine="highs"),
            lambda: ep.check(limited, ["b", "e"], gap=True),
            lambda: ep.check(limited, ["b", "e"], assign=True),
            *(lambda call=call: call(limited, 2) for call in (ep.gaps, ep.front, ep.plan)),
            lambda: ep.worst(limited, 2, "snnp"),
            lambda: Solver(limited, Options()).case(2),
        ],
        "cannot state": [
            lambda: ep.export(limited, 2, "model.lp"),
            lambda: ep.milp.pyomo_model(limited, 2),
            lambda: ep.milp.pulp_model(limited, 2),
            lambda: ep.check(limited, ["b", "e"], model=lambda model, instance: None),
        ],
        "certificate cannot hold": [lambda: ep.solve(limited, 2, certificate="proof.gz")],
    }
    for refusal, calls in refusals.items():
        for call in calls:
            with pytest.raises(ep.InputError, match=rf"{refusal} .* \(--max-clients\)"):
                call()
    ep.save(ep.check(limited, ["b", "e"]), "page.html")  # with no what-ifs, which need the engine


def no_proof_without_it_passes_for_one_with_it(line):
    assert ep.verify("plain.gz", line).status == "optimal"
    found = ep.verify("plain.gz", line.with_limits(max_clients=2))
    assert (found.status, "max clients" in found.reason) == ("rejected", True)
    text = gzip.decompress(Path("plain.gz").read_bytes())
    Path("more.gz").write_bytes(gzip.compress(text.replace(b"{", b'{"max_clients":2,', 1)))
    with pytest.raises(ep.InputError, match="'max_clients', which needs a newer verifier"):
        ep.verify("more.gz")


if __name__ == "__main__":
    declare()
    for check in (
        python_calls_take_it,
        the_checker_holds_placements_to_it,
        the_command_line_takes_it,
        it_enters_the_fingerprint_only_when_given,
        a_study_reads_it,
        one_by_site_follows_its_sites,
        one_of_ids_is_not_lost_in_reading,
        one_in_a_file_is_an_input_and_is_hashed_by_content,
        whatever_would_leave_it_out_refuses_it,
        no_proof_without_it_passes_for_one_with_it,
    ):
        check(ep.read("line.csv"))
