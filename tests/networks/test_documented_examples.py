import math
import re
from pathlib import Path

import pytest

from edgeplace.networks.placements import read_placement
from edgeplace.networks.reading import read

ROOT = Path(__file__).resolve().parents[2]
TOPICS = ("input", "tables", "maps", "graphs", "benchmark-files", "doubts", "input-limits")
PAGE = "".join((ROOT / "docs" / f"{topic}.md").read_text(encoding="utf-8") for topic in TOPICS)
FILES = dict(re.findall(r"[Ii]n `([\w.]+)`:\n\n```\w+\n(.*?)```", PAGE, re.DOTALL))


def test_every_example_on_the_pages_is_tried():
    assert len(FILES) + 2 == PAGE.count("```") // 2  # the others are Python and a doubt


@pytest.mark.parametrize(
    "name", sorted(set(FILES) - {"nodes.csv", "plan.csv", "pairs.csv", "towns.geojson"})
)
def test_networks(save, name):
    instance = read(save(FILES[name], name))
    if name.startswith("sndlib"):
        assert (instance.weights.tolist(), instance.diameter) == ([5, 5], 1)
    elif name == "cap.txt":
        assert instance.distances.tolist() == [[1, 2], [3, 1], [2.5, 9]]
        assert (instance.opening_costs.tolist(), instance.capacity.tolist()) == ([7, 100], [10, 20])
    elif name == "ceselli.txt":
        assert (instance.weights.tolist(), instance.diameter) == ([5, 2, 1, 4], 12)
    else:
        assert instance.distances.tolist() == [[0, 5, 10], [5, 0, 5], [10, 5, 0]]
    assert instance.warnings == ()


def test_pairs_and_a_map(save):
    pairs, towns = (read(save(FILES[name], name)) for name in ("pairs.csv", "towns.geojson"))
    assert (pairs.sites, pairs.distances.tolist()) == (("north", "south"), [[5, 9], [7, 2]])
    assert towns.diameter == pytest.approx(55.6, abs=0.05)
    assert pairs.warnings == towns.warnings == ()


def test_nodes_and_placement(save):
    links, nodes, plan = (
        save(FILES[name], name) for name in ("links.csv", "nodes.csv", "plan.csv")
    )
    instance = read(links, nodes=nodes)
    assert (instance.sites, instance.capacity.tolist()) == (("a", "c"), [6, math.inf])
    assert read_placement(plan, instance).site_of.tolist() == [0, 0, 1]


def test_python():
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], {})


def test_the_doubt_that_is_shown(doubt):
    shown = re.search(r"```text\ntowns.csv(.*?)\n```", PAGE, re.DOTALL)[1]
    assert shown in doubt("name,x,y,Beds|a,0,0,30|b,5,1,70")


def test_the_planners_files():
    folder = ROOT / "examples" / "planner"
    region = read(folder / "links.csv", nodes=folder / "towns.csv")
    built = [site for site, fixed in zip(region.sites, region.fixed, strict=True) if fixed]
    assert (len(region.nodes), len(region.sites), built) == (14, 10, ["Aldmouth", "Highcross"])
    assert region.warnings == ()
    assert len(read_placement(folder / "proposal.csv", region).sites) == 4
