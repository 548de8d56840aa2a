"""The proof does not depend on the policy, and the policy neither proves nor reads the clock."""

import ast
import re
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


def test_the_policy_records_no_bound():
    for path, node in code_in("milp/policy"):
        if isinstance(node, ast.Attribute) and node.attr in ("record", "rule_out"):
            assert re.search(r"(tree|pseudocosts)\.record$", ast.unparse(node)), path


def test_only_the_reasons_for_infeasibility_read_the_clock():
    readers = {path for path, names in imports_in("milp/policy") if names & {"clock", "time"}}
    for path, node in code_in("milp/policy"):
        used = node.func if isinstance(node, ast.Call) else node
        names = ("share",) if isinstance(node, ast.Call) else ("elapsed", "remaining", "clock")
        if isinstance(used, ast.Attribute) and used.attr in names:
            readers.add(path)
    assert readers <= {"milp/policy/limits/reasons.py"}
