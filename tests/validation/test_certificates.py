"""Certificates, from the solver to the verifier, and as a stranger might hand them over."""

import gzip
import json
import math
import random
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import edgeplace as ep
from benchmarks.crosscheck.cases import crowded_case, priced, random_case
from benchmarks.crosscheck.certified import with_certificates
from benchmarks.crosscheck.oracles import front_by_subsets
from edgeplace.cli import main
from edgeplace.milp.proof.interval import CapInterval
from edgeplace.problem.instance import Instance
from edgeplace.problem.metrics.matrix import MatrixMetric
from edgeplace.validation import verifier

NAMES = ["cost", "load", "weighted", "front", "expense", "uncovered"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.gz"


def read(path):
    return [json.loads(line) for line in gzip.decompress(path.read_bytes()).splitlines()]


def write(path, lines):
    path.write_bytes(gzip.compress("".join(json.dumps(each) + "\n" for each in lines).encode()))


def test_each_objective_is_verified_under_any_limits():
    verdicts = [
        with_certificates(priced(random_case(seed, 2, 8), seed), NAMES, 10) for seed in range(25)
    ]
    assert set(verdicts) == {"agrees"}


@pytest.mark.parametrize("seed", range(3))
def test_trees_with_cuts_are_verified(seed):
    assert with_certificates(crowded_case(seed, 40, 50), ["cost"], 20) == "agrees"


def test_a_run_that_stops_early_certifies_its_bound(path):
    instance = ep.read("grid:9x9", weights="random:3-9")
    result = ep.solve(instance, 8, tolerance=0.05, certificate=path)
    found = ep.verify(path, instance)
    assert (result.status, found.objective) == ("feasible", pytest.approx(result.objective))
    assert found.bound >= result.bound * (1 - 1e-9)
    front = ep.front(instance, 8, tolerance=0.05, certificate=path)
    assert ep.verify(path).epsilon <= front.epsilon + 1e-8


def _least_cost(lines):
    """Enumerate the instance that the file now holds."""
    head, request = lines[:2]
    distances = [line["distances"] for line in lines if "distances" in line]
    instance = Instance(
        nodes=tuple(head["nodes"]),
        sites=tuple(head["sites"]),
        metric=MatrixMetric(np.array(distances, float)),
        weights=head["demands"],
        cost_weights=head["cost_weights"],
        own_client=[-1 if each is None else each for each in head["own_client"]],
        fixed=np.isin(range(len(head["sites"])), head["fixed"]),
        capacity=head["capacity"],
        max_distance=math.inf if head["max_distance"] is None else head["max_distance"],
    )
    return min((cost for _, cost in front_by_subsets(instance, request["n"])), default=math.inf)


def _changed(value, rng):
    if isinstance(value, dict | list) and value:
        copy = value.copy()
        key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
        copy[key] = _changed(copy[key], rng)
        return copy
    if isinstance(value, bool):
        return not value
    if isinstance(value, int | float):
        return rng.choice([value + 1, value - 1, 2 * value, value // 2, -value, 0])
    return value


def test_no_change_to_a_certificate_gets_a_false_bound(path):
    rng, outcomes = random.Random(0), set()
    for seed in range(8):
        case = crowded_case(seed, 8, 9)
        ep.solve(case.instance, case.n, "cost", certificate=path)
        whole = read(path)
        for _ in range(80):
            lines = list(whole)
            for _ in range(rng.randint(1, 3)):
                one, other = (len(lines) - 1 - int(len(lines) * rng.random() ** 2) for _ in "12")
                if (kind := rng.random()) < 0.1:
                    del lines[one]
                elif kind < 0.2:
                    lines[one], lines[other] = lines[other], lines[one]
                else:
                    lines[one] = _changed(lines[one], rng)
            write(path, lines)
            try:
                found = ep.verify(path)
            except ep.InputError:
                outcomes.add("refused")
                continue
            outcomes.add(found.status)
            if found.status != "rejected":
                bound = math.inf if found.status == "infeasible" else found.bound
                assert bound <= _least_cost(lines) * (1 + 1e-13)
    assert outcomes >= {"refused", "rejected", "feasible", "optimal"}


def test_a_fault_in_the_engine_is_not_confirmed(path, monkeypatch):
    """Here the engine fixes too much, and its search finds next to nothing."""
    limit = CapInterval.limit
    monkeypatch.setattr(CapInterval, "limit", lambda self, cap: 0.9 * limit(self, cap))
    monkeypatch.setattr(
        "edgeplace.problem.scaled.instance.ScaledInstance.round_up",
        lambda _, bound: max(1.12 * bound, 0.0),
    )
    monkeypatch.setattr(
        "edgeplace.heuristics.search.searcher.vary_whole", lambda _, start, *__: start
    )
    monkeypatch.setattr("edgeplace.heuristics.search.searcher.ROUNDS.starting_sweeps", 1)
    monkeypatch.setattr("edgeplace.heuristics.search.searcher.ROUNDS.polishing_sweeps", 1)
    caught = 0
    for seed in range(20):
        case = crowded_case(seed, 9, 11)
        result = ep.solve(case.instance, case.n, "cost", certificate=path, time_limit=0.5)
        least = min((cost for _, cost in front_by_subsets(case.instance, case.n)), default=math.inf)
        assert ((found := ep.verify(path)).bound or 0.0) <= least * (1 + 1e-13)
        if result.status == "optimal" and result.objective > least * (1 + 1e-8):
            caught += 1
            assert found.status == "feasible"
    assert caught


@pytest.fixture
def proof(path):
    assert main(f"solve grid:4x4 --weights random:3-9 -n 3 --certificate {path}".split()) == 0
    return path


def test_a_referee_needs_only_python(proof):
    shutil.copy(verifier.__file__, proof.parent)
    command = [sys.executable, "-I", "-S", "verifier.py", proof.name]
    done = subprocess.run(command, cwd=proof.parent, capture_output=True, text=True)
    assert (done.returncode, "status: optimal" in done.stdout) == (0, True)


def test_another_instance_is_rejected(proof, capfd):
    assert main(f"verify {proof} grid:4x4 --weights random:3-9".split()) == 0
    assert main(f"verify {proof} grid:4x4 --weights random:3-9 --draw 1".split()) == 1
    assert "differs in its demands. Read the network with the options" in capfd.readouterr().out


def test_a_rejection_names_the_step(proof):
    lines = read(proof)
    lines[-2]["after"] = 999
    write(proof, lines)
    assert ep.verify(proof).reason.startswith(f"Step {lines[-2]['step']} is wrong")


def test_regions_that_cross_are_rejected(proof):
    first = {"step": 1, "after": 0, "side": 0, "region": [0, 1], "most": 0}
    second = first | {"step": 2, "after": 1, "region": [1, 2]}
    write(
        proof, [*(at for at in read(proof)[:-1] if "step" not in at), first, second, {"end": True}]
    )
    assert "two regions cross" in ep.verify(proof).reason


def _deep(lines):
    steps = ({"step": k + 1, "after": k, "side": 0, "client": 0, "site": 1} for k in range(6000))
    return [*(at for at in lines[:-1] if "step" not in at), *steps, {"end": True}]


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:-30]), "cut off or damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:-8] + bytes(8)), "CRC"),
        (lambda path: write(path, read(path)[:-1]), "cut off"),
        (lambda path: write(path, [*read(path), {}]), "follows its end"),
        (lambda path: write(path, [read(path)[0] | {"format_version": 2}]), "newer verifier"),
        (lambda path: write(path, [{"status": "optimal"}]), "does not begin like one"),
        (lambda path: path.write_text("hello"), "Cannot read"),
        (lambda path: path.unlink(), "No such file"),
        (lambda path: path.write_bytes(gzip.compress(b" " * 2**26, 1)), "too large"),
        (lambda path: path.write_bytes(gzip.compress(b"[" * 10**6 + b"\n")), "recursion"),
        (lambda path: path.write_bytes(gzip.compress(b"9" * 10**6 + b"\n")), "digits"),
        (lambda path: write(path, _deep(read(path))), "depth"),
    ],
)
def test_what_is_no_certificate_gets_one_line(proof, damage, words, capfd):
    damage(proof)
    capfd.readouterr()
    assert main(["verify", str(proof)]) == verifier.main([str(proof)]) == 2
    out, err = capfd.readouterr()
    assert (out, err.count(words)) == ("", 2)


@pytest.mark.parametrize(
    "options",
    [
        {"objective": "worst-distance"},
        {"objective": "weighted-variance"},
        {"engine": "highs"},
        {"method": "search"},
        {"n": "auto", "capacity": 9},
        {"model": lambda model, instance: None},
    ],
)
def test_other_requests_are_refused_before_solving(options, path):
    with pytest.raises(ep.InputError, match="leave out --certificate"):
        ep.solve(ep.read("grid:4x4"), **{"n": 2, "certificate": path} | options)
    assert not path.exists()


@pytest.mark.parametrize("name", ["weighted", "front", "expense"])
def test_the_first_format_still_opens(name):
    assert ep.verify(Path(__file__).with_name("certificates_1") / f"{name}.gz").status == "optimal"
