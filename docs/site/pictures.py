"""Make the pictures in docs/pictures: python docs/site/pictures.py [PAGE...]

Those of a tutorial come from running its own blocks. That needs bash, Chromium, pdflatex and
pdftoppm, and the extra `test`.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from PIL import Image, ImageOps
from playwright.sync_api import sync_playwright

import edgeplace as ep

DOCS = Path(__file__).resolve().parents[1]
BLUE, ORANGE, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#666666"
MOST_WIDTH = 1100  # pixels


def keep(source: str, name: str, width: int = MOST_WIDTH) -> None:
    """Copy an image into docs/pictures, without its margins and in few colours, to be small."""
    image = Image.open(source).convert("RGB")
    image = ImageOps.expand(image.crop(ImageOps.invert(image).getbbox()), 16, "white")
    image.thumbnail((width, 3 * width))
    few = image.quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    few.save(DOCS / "pictures" / f"{name}.png", optimize=True)


def keep_figure(figure: Figure, name: str) -> None:
    """Put a matplotlib figure into docs/pictures."""
    figure.savefig("figure.png", dpi=130, bbox_inches="tight")
    keep("figure.png", name)


def blocks(page: str, language: str) -> str:
    """Return all of a page's code in one language."""
    text = (DOCS / f"{page}.md").read_text("utf-8")
    return "".join(re.findall(rf"^```{language}\n(.*?)^```", text, re.M | re.S))


def run(*command: str) -> None:
    """Run a program with this Python's `edgeplace` on its path."""
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    subprocess.run(command, check=True, env={**os.environ, "PATH": path}, stdout=subprocess.DEVNULL)


def draw_placement(town: ep.Instance, best: ep.Result) -> Figure:
    """Draw each node joined to its server, with the servers' loads."""
    figure, ax = plt.subplots(figsize=(6.5, 4.4))
    at = dict(zip(town.nodes, town.coordinates, strict=True))
    colours = dict(zip(best.sites, (BLUE, ORANGE, GREEN), strict=True))
    for node, demand in zip(town.nodes, town.weights, strict=True):
        site = best.assignment[node]
        ax.plot(*np.transpose([at[node], at[site]]), color=colours[site], alpha=0.5)
        ax.scatter(*at[node], s=demand * 0.6, color=colours[site])
    for site, offset in zip(best.sites, ((-98, 2), (22, -4), (-84, 6)), strict=True):
        ax.scatter(*at[site], s=240, marker="s", color=colours[site], edgecolor="black", zorder=3)
        load = f"load {best.loads[site]:,.0f}"
        ax.annotate(load, at[site], offset, textcoords="offset points", weight="bold")
    ax.scatter([], [], s=70, color=GREY, label="node, sized by its demand")
    ax.scatter([], [], s=110, marker="s", color=GREY, edgecolor="black", label="server")
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, frameon=False)
    ax.set_aspect("equal")
    ax.set_axis_off()
    return figure


def draw_bound(town: ep.Instance, best: ep.Result) -> Figure:
    """Draw a simple bound, a heuristic's value and the optimum on two scales of total cost."""
    least_costs = town.weights * np.sort(town.distances, axis=1)[:, 1]
    bound, optimum = np.sort(least_costs)[: -len(best.sites)].sum(), best.objective
    value = ep.solve(town, len(best.sites), "cost", method="topk").objective
    open_gap, lost = (value - bound) / value, (value - optimum) / optimum
    scales = {
        "Before the proof": (bound, "simple bound", f"the optimum is in here: gap {open_gap:.0%}"),
        "After the proof": (optimum, "bound = optimum", f"heuristic's gap {lost:.1%}"),
    }
    figure, axes = plt.subplots(2, figsize=(6.5, 3.6), sharex=True, layout="constrained")
    left, right = bound * 0.62, value * 1.1
    for ax, (title, (low, name, gap)) in zip(axes, scales.items(), strict=True):
        ax.fill_between([left, low], -0.2, 0.2, color="#dddddd", linewidth=0)
        ax.text((left + low) / 2, 0, "no placement", ha="center", va="center")
        ax.annotate("", (low, 0), (value, 0), arrowprops={"arrowstyle": "<->", "shrinkA": 5})
        ax.text((low + value) / 2, -0.3, gap, ha="center", va="top")
        for x, label, colour in ((low, name, BLUE), (value, "three busiest", ORANGE)):
            ax.plot([x, x], [-0.2, 0.2], color=colour, linewidth=3)
            ax.text(x, 0.28, f"{label}\n{x:,.0f}", ha="center", va="bottom", color=colour)
        ax.text(left, 0.85, title, weight="bold")
        ax.set(xlim=(left, right), ylim=(-0.75, 1.1))
        ax.set_axis_off()
    return figure


def draw_front(town: ep.Instance, n: int) -> Figure:
    """Draw the front of total cost against the largest load."""
    points = ep.front(town, n).points
    loads, costs = np.transpose([(point.max_load, point.total_cost) for point in points])
    has_lambda = np.array([point.lambda_range is not None for point in points])
    figure, ax = plt.subplots(figsize=(6.5, 3.8))
    ax.step(loads, costs, where="post", color=BLUE, alpha=0.5)
    ax.plot(loads[has_lambda], costs[has_lambda], "o", color=BLUE, label="the optimum for some λ")
    ax.plot(loads[~has_lambda], costs[~has_lambda], "X", color=ORANGE, label="selected by no λ")
    ax.annotate("most even", (loads[0], costs[0]), (8, -4), textcoords="offset points")
    ax.annotate("cheapest", (loads[-1], costs[-1]), (-38, 12), textcoords="offset points")
    ax.set(xlabel="largest load (users)", ylabel="total cost (users × km)")
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(frameon=False)
    return figure


def concepts() -> None:
    """Make the pictures of concepts.md, from real solves."""
    plt.rcParams["font.size"] = 11
    town = ep.read("examples/tutorial/districts.csv")
    best = ep.solve(town, 3, "cost")
    keep_figure(draw_placement(town, best), "placement")
    keep_figure(draw_bound(town, best), "bound")
    keep_figure(draw_front(town, 3), "front")


def researcher() -> None:
    """Make the pictures of the researcher's tutorial."""
    run(sys.executable, "-c", blocks("tutorial-researcher", "python"))
    keep("both.png", "both")
    run("bash", "-ec", blocks("tutorial-researcher", "sh"))
    Path("paper.tex").write_text(blocks("tutorial-researcher", "latex"), encoding="utf-8")
    run("pdflatex", "-halt-on-error", r"\AtBeginDocument{\pagestyle{empty}}\input{paper}")
    run("pdftoppm", "-png", "-r", "160", "-singlefile", "paper.pdf", "paper")
    keep("paper.png", "paper")


def planner() -> None:
    """Make the pictures of the planner's tutorial."""
    run("bash", "-ec", blocks("tutorial-planner", "sh"))
    os.chdir("examples/tutorial")
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": MOST_WIDTH, "height": 900})
        page.goto(Path("plan.html").resolve().as_uri())
        box = page.locator("#map-card").bounding_box()
        top = {"x": 0, "y": 0, "width": MOST_WIDTH, "height": box["y"] + box["height"] + 8}
        page.screenshot(path="plan.png", full_page=True, clip=top)
        page.goto(Path("failure.html").resolve().as_uri())
        page.select_option("#failing", label="University")
        page.locator("#plan").screenshot(path="failure.png")
    for name, width in {
        "sizes": 600,
        "hours": 600,
        "plan": MOST_WIDTH,
        "failure": MOST_WIDTH,
    }.items():
        keep(f"{name}.png", name, width)


if __name__ == "__main__":
    makers = {maker.__name__: maker for maker in (concepts, researcher, planner)}
    for asked in sys.argv[1:] or makers:
        with tempfile.TemporaryDirectory() as folder:
            shutil.copytree(DOCS.parent / "examples", Path(folder, "examples"))
            os.chdir(folder)
            makers[asked]()
            os.chdir(DOCS)
