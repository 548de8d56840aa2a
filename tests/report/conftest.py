import os
import warnings

import pytest

import edgeplace as ep
from edgeplace.validation.gap_table import GapRow, GapTable

IN_FIREFOX = os.environ.get("EDGEPLACE_BROWSER") == "firefox"


def pytest_collection_modifyitems(items):
    """In Firefox, run only the tests that use a browser."""
    if IN_FIREFOX:
        items[:] = [each for each in items if "browser" in each.fixturenames]


@pytest.fixture(scope="module")
def browser(program):
    """Debian's Chromium, or its Firefox if EDGEPLACE_BROWSER is "firefox"."""
    name = "firefox-esr" if IN_FIREFOX else "chromium"
    path = program(name, name)
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        if IN_FIREFOX:  # this channel drives an unpatched Firefox, by WebDriver BiDi
            yield playwright.firefox.launch(executable_path=path, channel="moz-firefox")
        else:
            yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def chromium_only():
    """Skip a test in Firefox, where Playwright can neither emulate print nor catch a download."""
    if IN_FIREFOX:
        pytest.skip("Playwright cannot do this in Debian's Firefox")


@pytest.fixture(params=[1280, 375])
def width(request):
    """The widths of a laptop and of a phone, in pixels."""
    return request.param


@pytest.fixture(scope="module")
def tab(browser):
    """One tab for all of a module, since a new one is slow to start, and what went wrong in it."""
    page, faults = browser.new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: faults.append(message.text))
    page.on("request", lambda request: faults.append(request.url))
    return page, faults


@pytest.fixture
def visit(tab):
    """Open a file. The test fails on any script error, and on a request for anything else."""
    (page, faults), opened = tab, []
    faults.clear()

    def visit(path, width=1200):
        opened.append(path.as_uri())
        page.emulate_media(media="null")
        page.set_viewport_size({"width": width, "height": 800})
        page.goto(path.as_uri())
        return page

    yield visit
    assert [fault for fault in faults if str(fault).partition("#")[0] not in opened] == []


@pytest.fixture(scope="session")
def named_line():
    """Make four points at 0, 1, 2 and 11 with these names. For N = 2 the front has two points:
    a load of 2 at a cost of 10, and a load of 3 at a cost of 2."""

    def named_line(names, name="line"):
        points = [(0, 0), (1, 0), (2, 0), (11, 0)]
        return ep.Instance.from_points(points, nodes=names, name=name)

    return named_line


@pytest.fixture(scope="session")
def crowded(tmp_path_factory):
    """Nine masts whose long names differ only at the end. Seven of them stand close together."""
    places = [(0, 0), (100, 100), *((50 + 3 * (k % 3), 50 + 3 * (k // 3)) for k in range(7))]
    name = "Northern Harbour Telephone Exchange rooftop mast"
    rows = (f"m{k},{name} {k},{x},{y}\n" for k, (x, y) in enumerate(places))
    path = tmp_path_factory.mktemp("crowded") / "masts.csv"
    path.write_text("id,name,x,y\n" + "".join(rows))
    with warnings.catch_warnings(action="ignore", category=ep.InputWarning):
        return ep.read(path)


@pytest.fixture
def gap_table():
    """Make a table of costs from rows of (N, method, value, optimum, bound) and maybe a reason."""

    def row(n, method, value, optimum, bound, reason=None):
        return GapRow(
            network="net",
            n=n,
            method=method,
            objective="cost",
            lam=None,
            value=value,
            optimum=optimum,
            bound=bound,
            proven=optimum == bound,
            gap=None if reason else value / optimum - 1,
            gap_max=None if reason or not bound else value / bound - 1,
            reason=reason,
            seconds=0.0,
            total_cost=value,
            mean_cost=None,
            max_load=None,
            mean_distance=None,
            load_std=None,
            worst_distance=None,
        )

    return lambda *rows: GapTable(tuple(row(*each) for each in rows), ("by hand",))
