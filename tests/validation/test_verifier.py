"""The verifier by itself: each of its rules holds, and a check fails if any is broken."""

import ast
import sys
import types
from pathlib import Path

import pytest
from verifier_rules import check_rules

SOURCE = (Path(__file__).resolve().parents[2] / "validation/verifier.py").read_text("utf-8")
# Each makes one rule claim a little more than is true.
BROKEN = {
    "count": ("require(self.fewest <= len(opened) <= self.most,", "require(True,"),
    "fixed sites": ("self.fixed | set(site_of) <= opened", "set(site_of) <= opened"),
    "budget": ("for site in opened) <= self.budget", "for site in opened) <= self.budget + 1"),
    "reach": ("and distance <= self.reach", "and distance <= self.reach + 1"),
    "capacity": ("sum(its) <= self.allowed_load", "sum(its) - 1 <= self.allowed_load"),
    "own node": ("require(serves_own,", "require(True,"),
    "span": ("own[: self.most - 1]", "own[: self.most]"),
    "rounding costs": ("top * over // (bottom * under)", "-(-top * over // (bottom * under))"),
    "rounding prices": ("floor(at / self.cost_unit)", "ceil(at / self.cost_unit)"),
    "pairs in reach": ("if distance <= reach:", "if distance < reach - 1:"),
    "dearest": ("pairs[-1][0] for pairs", "pairs[0][0] for pairs"),
    "budget row": (
        "-floor(instance.budget / price_unit)",
        "1 - floor(instance.budget / price_unit)",
    ),
    "demand row": ("(self.capacity, self.total)", "(self.capacity, self.total + 2)"),
    "room in all": (
        "self.room_in_all(middle) >= self.total",
        "self.room_in_all(middle) > self.total",
    ),
    "pigeonhole": ("summed[r * n - r]", "summed[max(r * n - r - 1, 0)]"),
    "split by count": ("(region, most + 1, sites)", "(region, most + 2, sites)"),
    "split by site": ("if len(region) == 1 and most == 0", "if most == 0"),
    "split by pair": ("if problem.host.get(site) == client else", "if site in problem.host else"),
    "order of items": ("-(at[0] << 130) // at[1]", "(at[0] << 130) // at[1]"),
    "part of an item": ("+ gain * (loads[first] + room - loads[end]) // demand", "+ 0"),
    "table": ("a if a > b + gain else b + gain", "a if a > 0 else b + gain"),
    "least load": ("0 if left <= self.spare", "0 if left < self.spare"),
    "branching": ("heapq.heappush(waiting, relaxed(gain, room, decided | {index}))", "pass"),
    "branching stopped": ("-(total + more * left // demand)", "-total"),
    "charged search": ("gain + self.most(room, index) <= known", "gain <= known"),
    "search stopped": ("return known if steps >= 0 else inf", "return known"),
    "refund": ("self.constant -= self._charges.refund", "pass"),
    "charge": ("(after // divisor - before // divisor)", "(after - before)"),
    "row's reward": ("at - ceil(rate * more)", "at"),
    "cut's sites": ("self.base[site] -= dual", "pass"),
    "cut's shares": ("dual * full - (-dual * min(part, rest) // rest)", "dual * full"),
    "empty cut": ("if rest > 0:", "if rest := max(rest, 1):"),
    "fitting": (
        "self.problem.demand[client] <= self.room[site]",
        "self.problem.demand[client] < self.room[site]",
    ),
    "forcing": ("if self.fits(client, at[1])), 2)", "if self.fits(client, at[1])), 1)"),
    "deciding by a row": ("abs(weights[k]) > surplus", "abs(weights[k]) >= surplus"),
    "listing": ("if cost >= dearest and", "if cost >= self.duals[client] // 2 and"),
    "cheapest sites": (
        "needed = inside[: max(fewest - count, 0)]",
        "needed = inside[::-1][: max(fewest - count, 0)]",
    ),
    "sites that pay": ("if self.values[site] < 0)", "if False)"),
    "closing a site": (
        "for site in slack if slack[site] >= 0",
        "for site in slack if slack[site] >= FINE",
    ),
    "opening a site": ("self.opened)[0] > most", "self.opened)[0] > most - 2 * FINE"),
    "dropping a pair": (
        "- self.values[site] <= slack[site]",
        "- self.values[site] <= slack[site] - FINE",
    ),
    "rounding a bound": ("-(-bound // FINE)", "1 - (-bound // FINE)"),
    "what was dropped": ("else cutoff + 1)", "else cutoff + 2)"),
    "both sides": (
        "min(bound_at(one, cap), bound_at(other, cap))",
        "max(bound_at(one, cap), bound_at(other, cap))",
    ),
    "lower caps only": ("step.own = [(cap,", "step.own = [(inf,"),
    "corners": ("low = max(low, cap + 1)", "low = max(low, cap + 2)"),
    "optimal": ("bound >= value * (1 - TIE)", "bound >= value * 0.8"),
    "epsilon": ("worst = max(min(factor", "worst = min(min(factor"),
}


def loaded(source, monkeypatch):
    module = types.ModuleType("verifier_under_test")
    monkeypatch.setitem(sys.modules, module.__name__, module)
    exec(compile(source, "verifier.py", "exec"), vars(module))
    return module


def test_every_rule_holds(monkeypatch):
    verifier = loaded(SOURCE, monkeypatch)
    for seed in range(300):
        check_rules(verifier, seed)


def _check_until_one_fails(verifier):
    for seed in range(2000):
        check_rules(verifier, seed)


@pytest.mark.parametrize("rule", BROKEN)
def test_a_broken_rule_is_found(rule, monkeypatch):
    right, wrong = BROKEN[rule]
    assert SOURCE.count(right) == 1
    with pytest.raises((AssertionError, ValueError, ZeroDivisionError)):
        _check_until_one_fails(loaded(SOURCE.replace(right, wrong), monkeypatch))


def test_it_imports_only_the_standard_library():
    for node in ast.walk(ast.parse(SOURCE)):
        names = [each.name for each in node.names] if isinstance(node, ast.Import) else []
        for name in [node.module] if isinstance(node, ast.ImportFrom) else names:
            assert name.partition(".")[0] in sys.stdlib_module_names
