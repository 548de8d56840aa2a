"""The example's script reads all dates of a log in one order of day and month."""

import runpy
from pathlib import Path

import pytest

SCRIPT = Path(__file__).resolve().parents[2] / "examples" / "shanghai" / "stations.py"


@pytest.fixture
def minutes(tmp_path):
    read_log = runpy.run_path(str(SCRIPT))["read_log"]

    def minutes(*spans, order=None):
        rows = "".join(f"{start} 23:45,{end} 00:10,31.2/121.4\n" for start, end in spans)
        (tmp_path / "log.csv").write_text(f"start time,end time,location\n{rows}")
        return read_log(tmp_path / "log.csv", order)["minutes"].tolist()

    return minutes


@pytest.mark.parametrize(
    "spans",
    [
        [("03/07/2014", "04/07/2014"), ("12/07/2014", "13/07/2014")],
        [("3.7.14", "4.7.14"), ("20.7.14", "21.7.14")],
        [("07/03/2014", "07/04/2014"), ("07/12/2014", "07/13/2014")],
        [("2014-07-03", "2014-07-04"), ("2014/07/12", "2014/07/13")],
    ],
)
def test_one_date_settles_the_order_of_all(minutes, spans):
    assert minutes(*spans) == [25, 25]


def test_an_open_order_is_asked_for(minutes):
    with pytest.raises(ValueError, match="--dates day-first or --dates month-first"):
        minutes(("03/07/2014", "04/07/2014"))
    assert minutes(("03/07/2014", "04/07/2014"), order="day-first") == [25]


def test_two_orders_are_refused(minutes):
    with pytest.raises(ValueError, match="not all in one order"):
        minutes(("13/07/2014", "07/14/2014"))
