"""Each server's load over the periods: on the page, as a figure, and in the tables of servers."""

import json
import re

import numpy as np
import openpyxl
import pytest
from matplotlib.figure import Figure

import edgeplace as ep
from edgeplace.cli import main
from edgeplace.report.terminal import render
from edgeplace.validation.plans import request

# With a capacity of 10, a plan for the mean opens a and d. By day a then has 12, and by night d 11.
SHIFTS = "id,x,y,day,<b>night\na,0,0,8,2\nb,1,0,4,1\nc,9,0,1,4\nd,10,0,2,7\n"
PERIODS = ["day", "<b>night"]


@pytest.fixture(scope="module")
def sheet(tmp_path_factory):
    (path := tmp_path_factory.mktemp("shifts") / "shifts.csv").write_text(SHIFTS)
    return path


@pytest.fixture(scope="module")
def for_the_mean(sheet):
    return ep.check(ep.read(sheet, periods=PERIODS, capacity=10), ["a", "d"], "cost")


def spiked(periods, servers):
    """Each node is a server with room for 1,000. The last passes that by 1, in one late period."""
    demands = np.random.default_rng(0).integers(0, 1001, (servers, periods))
    demands[-1, 3 * periods // 4] = 1001
    line = ep.Instance.from_points([(k, 0) for k in range(servers)], periods=demands, capacity=1000)
    return ep.check(line, line.sites, "cost")


@pytest.mark.filterwarnings("ignore:.*takes for degrees")
def test_the_tables_of_servers(for_the_mean, tmp_path):
    lines = [" ".join(line.split()) for line in render(for_the_mean).splitlines()]
    assert {"a 12 10 120% day 1 2", "d 11 10 110% <b>night 1 2"} <= set(lines)
    assert "load is its largest in any period" in " ".join(lines)
    for name in ("plan.xlsx", "plan.geojson"):
        ep.save(for_the_mean, tmp_path / name)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    server, client = (
        dict(zip(*list(book[at].values)[:2], strict=True)) for at in ("Servers", "Clients")
    )
    assert (server["largest load"], server["busiest period"]) == (12, "day")
    assert (server["periods over capacity"], client["mean demand"]) == (1, 5)
    features = [
        at["properties"] for at in json.loads((tmp_path / "plan.geojson").read_text())["features"]
    ]
    assert (features[-1]["busiest_period"], features[-1]["periods_over"]) == ("<b>night", 1)
    assert features[-3]["mean_demand"] == 4.5


def test_the_figure(for_the_mean):
    first, second = ep.plot(for_the_mean, loads=True).axes
    assert [at.get_data().values.tolist() for at in first.patches] == [[12, 3], [12, 0]]
    assert [at.get_data().values.tolist() for at in second.patches] == [[3, 11], [0, 11]]
    assert first.lines[0].get_ydata() == [10, 10]
    assert "in 2 of 2 periods" in first.figure.get_suptitle()


def test_many_servers_share_a_grid_that_loses_no_overload():
    axes = Figure().subplots()
    ep.plot(spiked(7440, 20), axes, loads=True)
    assert np.argwhere(axes.images[0].get_array() > 100).tolist() == [[0, 558]]  # 10 to a column
    beside = [text.get_text() for text in axes.child_axes[0].get_yticklabels()]
    assert beside[:2] == ["100% (1)", "100%"]


def test_the_command_writes_the_loads(sheet, tmp_path, capfd):
    table, figure = tmp_path / "loads.csv", tmp_path / "loads.svg"
    command = ["plan", str(sheet), "-n", "1-3", "--save-loads", f"{table},{figure}"]
    assert main([*command, "--weights", "day", "--ignore", "<b>night"]) == 2
    assert "--periods" in capfd.readouterr().err
    assert main([*command, "--periods", ",".join(PERIODS)]) == 0
    assert table.read_text("utf-8-sig").split() == ["period,a,d", "day,12,3", "<b>night,3,11"]
    assert "2 servers: load by period" in figure.read_text()


def test_the_page_follows_the_count_and_the_failure(visit, sheet, width, tmp_path):
    ep.save(ep.plan(ep.read(sheet, periods=PERIODS, capacity=15), [1, 2]), tmp_path / "plan.html")
    page = visit(tmp_path / "plan.html", width)

    def peaks():
        captions = page.locator("#strips figcaption").all_inner_texts()
        return [re.match(r"(\w) peaks at (\d+) in (.*?),", each).groups() for each in captions]

    assert peaks() == [("a", "12", "day"), ("d", "11", "<b>night")]
    assert page.locator("#strips svg").first.locator("text").all_text_contents() == ["15", *PERIODS]
    assert page.inner_text("#overload").startswith("No server is over")
    page.press("#failing", "ArrowDown")
    assert peaks() == [("d", "15", "day")]
    assert "<b>night → day" in page.inner_text("#servers")
    page.press("#fewer", "Enter")
    assert [load for _, load, _ in peaks()] == ["15"]


@pytest.mark.parametrize(("periods", "servers"), [(24, 3), (744, 3), (7440, 150)])
def test_one_overload_shows_at_any_size(visit, tmp_path, monkeypatch, periods, servers):
    monkeypatch.setattr(request, "_PAGE_SECONDS", 0)
    ep.save(spiked(periods, servers), path := tmp_path / "check.html")
    assert path.stat().st_size < 300_000
    for width in (1280, 375):
        page = visit(path, width)
        assert f"in 1 of {periods:,} periods" in page.inner_text("#overload")
        over, base, texts = page.eval_on_selector(
            "#strips svg",
            """chart => [".over", ".base", "text"].map(kind => [...chart.querySelectorAll(kind)]
                .map(at => at.getBBox()).map(({x, width}) => [x, x + width]))""",
        )
        assert (over[0][0] - base[0][0]) / np.ptp(base[0]) == pytest.approx(0.75, abs=0.01)
        assert np.ptp(over[0]) >= 0.9
        assert len(texts) > 3
        assert (np.diff(np.ravel(texts[1:])) > 0).all()  # no name covers the next
        assert page.locator("#strips .over:not([d=''])").count() == 1
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    if servers > 12:
        page.press("#all-strips", "Enter")
    assert page.locator("#strips figure").count() == servers
