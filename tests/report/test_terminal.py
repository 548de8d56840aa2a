from dataclasses import replace

import pytest
from long_front import knees, long_front, with_values

import edgeplace as ep
from edgeplace.report.terminal import render


@pytest.fixture(autouse=True)
def no_styles(monkeypatch):
    monkeypatch.setenv("TERM", "dumb")


def test_gaps_show_bounds_reasons_and_means(gap_table):
    table = gap_table(
        (2, "fg", 110, 100, 100),
        (2, "mine", 100, 100, 100),
        (3, "fg", 60, 50, 40),
        (3, "mine", None, 50, 40, "It raised."),
        (4, "fg", 30, 25, 20),
        (4, "mine", 25, 25, 20),
    )
    lines = [line.split() for line in render(table, 80).splitlines() if line.strip("-")]
    assert " ".join(lines[1]) == "net, cost: % above the best known value"
    assert lines[2:8] == [
        ["N", "best", "known", "bound", "bound", "gap", "fg", "mine"],
        ["2", "100", "100", "0", "10.0", "0"],
        ["3", "50", "40", "25.0", "20.0", "(1)"],
        ["4", "25", "20", "25.0", "20.0", "0"],
        ["mean", "2", "of", "3", "N", "12.5", "15.0", "0"],
        ["(1)", "It", "raised."],
    ]
    assert "over the 2 of 3 N at which every method has a gap." in render(table, 400)


def test_a_printed_gap_table_has_one_figure_a_cell(gap_table):
    table = gap_table(
        (2, "fg", 60, 50, 40), (3, "fg", 60, 50, 0), (3, "mine", None, 50, 0, "Late.")
    )
    assert [line.split()[4:] for line in repr(table).splitlines()[1:4]] == [
        ["60", "50", "20.00%", "40", "50.00%"],
        ["60", "50", "20.00%", "0", ">999%"],
        ["-", "50", "-", "0", "-", "(1)"],
    ]
    assert repr(table).endswith("\n(1) Late.")


def test_a_scored_run_with_a_remark_keeps_its_measures(gap_table):
    (row,) = gap_table((2, "fg+assign", 60, 50, 50)).rows
    table = ep.GapTable((replace(row, reason="Not proven.", mean_distance=1.25),), ("by hand",))
    assert "1.25" in render(table, 80)


def test_a_small_gap_is_not_shown_as_none(gap_table):
    assert "<0.1" in render(gap_table((2, "fg", 1_000_001, 1_000_000, 1_000_000)))


@pytest.mark.parametrize("width", [40, 80])
def test_a_wide_table_goes_on_below_and_cuts_no_number(gap_table, width):
    optimum = 123_456_789_012
    rows = [(5, f"method{k}", optimum * (k + 2), optimum, optimum) for k in range(20)]
    text = render(gap_table(*rows), width)
    assert max(map(len, text.splitlines())) <= width
    expected = {str(optimum), "100.0", "2000", *(row[1] for row in rows)}
    assert expected <= set(text.split())


def test_names_stay_text(named_line):
    names = ["[bold]a[/bold]", "[/oops] :smile:", "\x1b[2J\x9b\u202e\n", "x" * 100]
    text = render(ep.check(named_line(names, "[red]net"), names), 80)
    for shown in ("[red]net", *names[:2], r"\x1b[2J\x9b\u202e\n"):
        assert shown in text
    assert text.replace("\n", "").isprintable()
    assert max(map(len, text.splitlines())) <= 80


def test_a_long_front_shows_epsilon_first_and_thirty_rows():
    lines = render(with_values(long_front(302), knees(302)), 80).splitlines()
    assert "302 points, ε = 1.23%" in lines[0]
    rows = [line.split()[:2] for line in lines if line.endswith(" no")]
    assert len(rows) == 30
    assert (rows[0], rows[-1]) == (["999.98", "3000"], ["9000", "999.9"])
    assert any("30 of 302" in line and "files hold all" in line for line in lines)


def test_a_long_sweep_shows_evenly_spaced_rows(named_line):
    lines = render(ep.front(named_line(list("abcd")), 2, sweep=101), 80).splitlines()
    shown = [float(line.split()[0]) for line in lines if line.endswith("optimal")]
    assert shown == [k / 25 for k in range(26)]


def test_gaps_say_which_tolerance_the_optima_reached(gap_table):
    table = gap_table((2, "fg", 110, 100, 99), (3, "fg", 60, 50, 40))
    assert "a tolerance of 20%. A tolerance is a share of the value" in render(table, 400)


def test_gaps_show_the_measures_of_placements_that_keep_the_limits(named_line):
    """On 0, 1, 2 and 11, `topk` opens the first N, and only `load` shares the nodes evenly."""
    table = ep.gaps(named_line(list("abcd")), [1, 2], ["topk", "exact"], ["cost", "load"])
    lines = [" ".join(line.split()) for line in render(table, 80).splitlines()]
    start = lines.index("line: load std (units of demand)")
    assert lines[start + 3 : start + 6] == ["topk 0 1", "exact: cost 0 1", "exact: load 0 0"]
    limited = ep.gaps(named_line(list("abcd")), 2, ["topk", "exact"], "cost", max_distance=5)
    lines = [line.split() for line in render(limited, 80).splitlines()]
    assert lines[-2:] == [["topk", "-", "-", "-"], ["exact", "0.5", "1", "1"]]


@pytest.mark.parametrize(
    ("sites", "limits", "words"),
    [
        ("ad", {}, ["(proven not optimal)", "is 50.0% above the optimum, which is 2."]),
        ("bd", {}, ["optimal (proven)", "meets the optimum, which is 2."]),
        ("bd", {"capacity": 2}, ["the optimum is 10.", "breaks them, is 80.0% below it."]),
        ("ab", {"max_distance": 5}, ["the optimum is 2.", "is 450.0% above it."]),
        ("bd", {"capacity": 1}, ["There is no optimum"]),
    ],
)
def test_check_compares_with_the_optimum_as_gaps_does(named_line, sites, limits, words):
    result = ep.check(named_line(list("abcd")), list(sites), "cost", gap=True, **limits)
    text = render(result, 400)
    assert all(each in text for each in words)
    assert words[-1] in repr(result)
    assert "gap" not in text + repr(result)
    assert result.gap == {"feasible": 1 / 3, "optimal": 0, "violating": None}[result.status]


@pytest.mark.parametrize(
    ("optimum", "bound", "words"),
    [
        (2.5, 2, "20.0% to 50.0% above the optimum, which lies from 2 to 2.5."),
        (3, 2, "0.0% to 50.0% above the optimum, which lies from 2 to 3."),
        (2, 0, "at least 50.0% above the optimum, which lies from 0 to 2."),
        (0, 0, "is 3 above the optimum, which is 0."),
    ],
)
def test_check_claims_no_more_than_is_proven(named_line, optimum, bound, words):
    result = ep.check(named_line(list("abcd")), ["a", "d"], "cost")
    text = render(replace(result, optimum=optimum, bound=bound), 400)
    assert words in text
    assert ("not proven optimal" in text) == (optimum == 3)


def test_a_list_of_sites_is_said_to_go_to_the_nearest(named_line, tmp_path):
    instance = named_line(list("abcd")).with_limits(2, None)
    listed = ep.check(instance, ["b", "d"])
    assert "sent to the nearest. That ignores capacities." in render(listed, 400)
    assert "nearest" in repr(listed)
    assert "nearest" not in render(ep.check(instance, listed.assignment), 400)
    (tmp_path / "mine.csv").write_text("method,site\nmine,b\nmine,d\n")
    table = ep.gaps(instance, 2, "exact", "cost", placements=tmp_path / "mine.csv")
    assert "sent to the nearest" in table.rows[-1].reason
