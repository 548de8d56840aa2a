"""A limit is declared once, and the keywords, the options and the fingerprint derive from that."""

import inspect
import subprocess
import sys
from pathlib import Path

import pytest
from tiny import line

import edgeplace as ep

TOY = Path(__file__).parents[1] / "support/toy_limits.py"


def test_a_toy_limit_is_known_or_refused_everywhere(tmp_path):
    (tmp_path / "line.csv").write_text("from,to\na,b\nb,c\nc,d\nd,e\ne,f\n")
    plain = ep.read(tmp_path / "line.csv")
    ep.solve(plain, 2, "cost", certificate=tmp_path / "plain.gz")
    command = [sys.executable, TOY, plain.fingerprint]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("limits", "released"),
    [
        ({}, "d06e032064fc"),
        ({"capacity": 3, "max_distance": 2}, "86dcfb64553f"),
        (
            {"opening_cost": [1, 2, 3, 4], "budget": 5, "radius": 1, "distance_price": 0},
            "cc8332da9ee2",
        ),
        ({"fixed": "0"}, "1e6703f500b1"),
        ({"exclude": "1", "capacity": {"0": 2}}, "9ea3d19ce532"),
    ],
)
def test_fingerprints_are_those_of_the_first_release(limits, released):
    assert ep.check(ep.read("lattice:2x2"), ["0"], **limits).instance.fingerprint[:12] == released


def test_a_signature_lists_each_keyword_with_its_default():
    parameters = inspect.signature(ep.solve).parameters
    defaults = {name: parameters[name].default for name in ("budget", "engine", "seed")}
    assert defaults == {"budget": None, "engine": "auto", "seed": 0}
    assert all(each.kind != each.VAR_KEYWORD for each in parameters.values())


@pytest.mark.parametrize(("typed", "meant"), [("capacty", "capacity"), ("metod", "method")])
def test_a_misspelt_keyword_is_named(typed, meant):
    with pytest.raises(TypeError, match=rf"solve\(\) .* '{typed}'. Did you mean '{meant}'\?"):
        ep.solve(line([1, 1]), 1, **{typed: 1})


def test_with_limits_takes_two_by_position():
    limited = line([1, 1]).with_limits(3, 4)
    assert (limited.capacity.tolist(), limited.max_distance) == ([3, 3], 4)
