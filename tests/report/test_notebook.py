import sys

import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import edgeplace as ep


@pytest.fixture(scope="module")
def answers(named_line):
    instance = named_line(list("abcd"))
    table = ep.gaps(instance, [1, 2], "topk", ["cost", "load"])
    return ep.solve(instance, 2, "cost"), table, ep.front(instance, 2, methods="topk")


def marks(axes):
    return {line.get_label(): line.get_xydata().tolist() for line in axes.lines}


def test_a_plot_is_a_figure_that_pyplot_shows(answers):
    figure = ep.plot(answers[2])
    assert pyplot.gcf() is figure
    assert marks(figure.axes[-1])["topk"] == [[3, 11]]
    pyplot.close(figure)


def test_plots_go_on_the_given_axes(answers):
    result, table, front = answers
    figure = Figure()
    axes = figure.subplots(1, 4)
    assert (
        ep.plot(result, axes[0]) is ep.plot(table, axes[1:3]) is ep.plot(front, axes[3]) is figure
    )
    assert "total cost 2, max load 3" in axes[0].get_title()
    assert marks(axes[1])["topk"][1] == [2, 450]
    assert marks(axes[3])["on the hull, proven"] == [[2, 10], [3, 2]]
    assert (len(figure.axes), figure.legends) == (4, [])


def test_what_cannot_be_plotted_says_why(answers):
    with pytest.raises(ep.InputError, match="2 panels, and ax has 1"):
        ep.plot(answers[1], Figure().subplots())
    with pytest.raises(ep.InputError, match="Give matplotlib axes"):
        ep.plot(answers[0], "plan.png")
    with pytest.raises(ep.InputError, match="infeasible"):
        ep.plot(ep.solve(answers[0].instance, 1, capacity=1))


def test_a_frame_holds_what_the_csv_file_does(answers, tmp_path):
    for answer in answers:
        ep.save(answer, tmp_path / "answer.csv")
        saved, frame = pd.read_csv(tmp_path / "answer.csv"), answer.to_frame()
        assert (list(frame), len(frame)) == (list(saved), len(saved))
    assert frame[["method", "total_cost"]].values.tolist() == [
        ["exact", 10],
        ["exact", 2],
        ["topk", 11],
    ]
    assert frame["excess_cost"][2] == 4.5


def test_a_frame_without_pandas_names_the_fix(answers, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ep.InputError, match="pip install pandas"):
        answers[0].to_frame()
