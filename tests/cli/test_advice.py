"""Messages that lead someone who writes no Python to the command that they need."""

import pytest

import edgeplace as ep

HOURS = "id,x,y,h00,h01,h02,Mon,Tue\na,0,0,1,2,3,1,1\nb,1,0,3,2,1,1,1\n"


def refusal(run, command):
    outcome = run(command)
    assert outcome.status == 2
    return outcome.err


@pytest.mark.parametrize("limit", ["", "--capacity 3", "--max-distance 1", "--backup-distance 2"])
@pytest.mark.parametrize(
    "command",
    [
        "solve line.csv",
        "plan line.csv",
        "solve line.csv -n any",
        "solve line.csv -n any --objective expense",
        "solve line.csv -n any --objective cost",
    ],
)
def test_a_limit_leads_to_the_fewest_servers(run, command, limit):
    assert ("solve -n auto" in refusal(run, f"{command} {limit}")) == bool(limit)


def test_any_in_a_plan_and_under_the_default_objective(run):
    assert "solve -n auto" in refusal(run, "plan line.csv --capacity 3 -n any")
    assert "weighted, the default objective," in refusal(run, "solve line.csv -n any")
    assert "default" not in refusal(run, "solve line.csv -n any --objective load")


@pytest.mark.parametrize(
    ("given", "fix"),
    [
        ("--budget 100,000", "Write 100000, or 100 if the comma marks decimals."),
        ("--budget €1.250.000,50", "Write 1250000.50."),
        ("--budget $500", "Write 500."),
        ("--budget 1,2,3", "Give a plain number, such as 20 or 0.5."),
        ("--time-limit 1.5m", "Give a plain number, such as 20 or 0.5."),
        ("--lambda 0,500", "Write 0.5."),
        ("--seed 1,000", "Write 1000."),
        ("--iterations 2.5", "Give a whole number, such as 20."),
        ("--capacity 1,200", "Write 1200, or 1.2 if the comma marks decimals."),
        ("--opening-cost 1'200", "Write 1200."),
        ("--radius 1,5km", "Write 1.5km."),
        ("--tolerance 0,5%", "Write 0.5%."),
    ],
)
def test_a_number_is_refused_with_its_fix(run, given, fix):
    message = refusal(run, f"solve line.csv -n 2 {given}")
    assert message.endswith(f" is {given.split()[1]!r}. {fix}\n")


@pytest.mark.parametrize(
    ("span", "fix"), [("h00-h02", '"h*"'), ("h00..23", '"h*"'), ("mon-tue", '"Mon,Tue"')]
)
def test_a_range_of_periods_leads_to_all_of_them(run, folder, span, fix):
    (folder / "hours.csv").write_text(HOURS)
    assert f"Give --periods {fix}" in refusal(run, f"solve hours.csv -n 1 --periods {span}")


@pytest.mark.parametrize(
    ("corner", "label", "is_hinted"),
    [
        ("hour", "", True),
        ("hour", "h", True),
        ("", "2024-01-0", True),
        ("", "0:1", True),
        ("", "q", False),
    ],
)
def test_a_network_whose_rows_are_periods(run, folder, corner, label, is_hinted):
    rows = "".join(f"{label}{at},{at},5,6,7\n" for at in (1, 2, 3))
    (folder / "rows.csv").write_text(f"{corner},a,b,c,d\n{rows}")
    message = refusal(run, "solve rows.csv -n 1")
    assert ("as --nodes" in message and "--period-column" in message) == is_hinted


def test_hops_by_default_say_how_to_get_km():
    assert "in hops (--distance geo gives km)" in ep.read("sndlib:germany50").source
    assert "geo" not in ep.read("sndlib:germany50", distance="hops").source
    assert "geo" not in ep.read("sndlib:atlanta").source  # its positions are pixels
    assert "geo" not in ep.read("lattice:2x2").source


def test_types_whose_names_differ_only_in_case(run, folder):
    (folder / "types.csv").write_text("name,capacity\nsmall,4\nSmall,6\n")
    assert "'Small' is repeated" in refusal(run, "solve line.csv -n 2 --servers types.csv")
    with pytest.raises(ep.InputError, match="repeated: 'small', 'Small'"):
        ep.read("line.csv", servers=[ep.ServerType("small", 4), ep.ServerType("Small", 6)])


def test_too_many_periods_are_refused_before_any_cell_is_read(monkeypatch):
    np, pd = map(pytest.importorskip, ("numpy", "pandas"))
    frame = pd.DataFrame(
        np.ones((2, 100_003)), columns=["x", "y", *(f"h{at}" for at in range(100_001))]
    )
    monkeypatch.setattr("edgeplace.networks.sources.frames.cells", lambda _: pytest.fail("read"))
    for read, keywords in (
        (ep.read, {"network": frame}),
        (ep.read, {"network": "line.csv", "nodes": frame}),
        (ep.Instance.from_points, {"points": frame}),
    ):
        with pytest.raises(ep.InputError, match="100,001 periods"):
            read(**keywords, periods="h*")


def test_a_misspelt_place_in_a_long_table(run, folder):
    rows = "id,x,y,hour,demand\nMill,0,0,1,4\nMil,0,0,2,5\nDock,500,0,1,1\nDock,500,0,2,1\n"
    (folder / "long.csv").write_text(rows)
    message = refusal(run, "solve long.csv -n 1 --period-column hour")
    assert "'Mill' and 'Mil' have the same coordinates" in message
    (folder / "long.csv").write_text(rows + "Mil,0,0,1,0\n")
    assert ep.read("long.csv", period_column="hour").nodes == ("Mill", "Mil", "Dock")
