"""The proof does not depend on the policy, and the policy neither proves nor reads the clock."""

import ast
import re
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def code_in(folder):
    paths = sorted((ROOT / folder).rglob("*.py"))
    assert paths
    for path in paths:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            yield path.relative_to(ROOT).as_posix(), node


def imports_in(folder):
    for path, node in code_in(folder):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for alias in node.names:
                yield (
                    path,
                    {*(getattr(node, "module", "") or "").split("."), *alias.name.split(".")},
                )


def test_the_proof_imports_no_policy():
    for folder in ("milp/proof", "milp/highs", "problem/scaled"):
        assert not [path for path, names in imports_in(folder) if names & {"policy", "heuristics"}]


def test_the_policy_imports_nothing_that_records_a_bound_unchecked():
    writers = {"record", "rule_out", "record_within_cutoff", "certify", "Closing", "parts"}
    for folder in ("milp/policy", "milp/objectives", "heuristics", "solving", "validation"):
        assert not [
            path for path, names in imports_in(folder) if "proof" in names and names & writers
        ]


def test_the_policy_touches_nothing_private_but_its_own():
    for folder in ("milp/policy", "milp/objectives"):
        for path, node in code_in(folder):
            if isinstance(node, ast.Attribute) and re.fullmatch(r"_(?!replace)[a-z]\w*", node.attr):
                assert ast.unparse(node.value) in ("self", "other"), (path, node.attr)


def test_no_modules_import_each_other_in_a_circle():
    """Imports for type checking, and those within functions, count too.

    The one exception is a limit's declaration. An instance derives from it, and yet it says how to
    check an instance, so only its imports at the top of a module count.
    """
    imported = defaultdict(set)
    for folder in ("milp", "problem", "heuristics"):
        for path, node in code_in(folder):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("edgeplace."):
                if path.startswith("problem/limits/") and node.col_offset:
                    continue
                module = path.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
                source = node.module.removeprefix("edgeplace.")
                imported[module] |= {source, *(f"{source}.{each.name}" for each in node.names)}
    assert len(list(TopologicalSorter(imported).static_order())) > 100


def test_only_the_reasons_for_infeasibility_read_the_clock():
    readers = {path for path, names in imports_in("milp/policy") if names & {"clock", "time"}}
    for path, node in code_in("milp/policy"):
        used = node.func if isinstance(node, ast.Call) else node
        names = ("share",) if isinstance(node, ast.Call) else ("elapsed", "remaining", "clock")
        if isinstance(used, ast.Attribute) and used.attr in names:
            readers.add(path)
    assert readers <= {"milp/policy/limits/reasons.py", "milp/policy/limits/remedies.py"}
