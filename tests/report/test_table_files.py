import csv
import json

import openpyxl
import pytest
from long_front import long_front

import edgeplace as ep
from edgeplace import InputError
from edgeplace.output import save
from edgeplace.report.tables import write_table
from edgeplace.report.text import json_text


@pytest.mark.parametrize(("name", "separator"), [("t.csv", ","), ("t.TSV", "\t")])
def test_delimited_text_is_no_formula_and_numbers_keep_their_digits(tmp_path, name, separator):
    write_table(tmp_path / name, ["=a", "b"], [("@x,\t\r", -0.1 - 0.2), (None, 3.0), ("-1", True)])
    with open(tmp_path / name, newline="") as file:
        assert list(csv.reader(file, delimiter=separator)) == [
            ["'=a", "b"],
            ["'@x,\t\r", "-0.30000000000000004"],
            ["", "3"],
            ["'-1", "true"],
        ]


def test_a_workbook_keeps_text_as_text(tmp_path):
    write_table(tmp_path / "t.xlsx", ["a", "b", "c", "d"], [("=1+1", "#N/A", "007", 7.5)])
    cells = openpyxl.load_workbook(tmp_path / "t.xlsx").active[2]
    assert [cell.value for cell in cells] == ["=1+1", "#N/A", "007", 7.5]
    assert [cell.data_type for cell in cells] == ["s", "s", "s", "n"]


def test_latex_prints_names_as_typed(tmp_path):
    write_table(tmp_path / "t.tex", ["a_b", "50%"], [(r"\input{x}&$#", 1.5), ("[1]--^~\n", None)])
    lines = (tmp_path / "t.tex").read_text().splitlines()
    assert lines[1:-2] == [
        r"\begin{tabular}{lr}",
        r"\toprule",
        r"a\_b & 50\% \\",
        r"\midrule",
        r"\textbackslash{}input\{x\}\&\$\# & 1.5 \\",
        r"{[}1{]}-{}-\textasciicircum{}\textasciitilde{}\textbackslash{}n & - \\",
    ]


def test_gaps_are_tidy_in_csv_and_compact_in_latex(tmp_path, gap_table):
    table = gap_table((2, "fg", 150, 100, 100), (2, "my_own", 100, 100, 100))
    for name in ("gaps.csv", "gaps.tex"):
        save(table, tmp_path / name)
    rows = list(csv.DictReader((tmp_path / "gaps.csv").read_text().splitlines()))
    assert [(row["method"], row["gap"]) for row in rows] == [("fg", "0.5"), ("my_own", "0")]
    assert r"2 & 100 & yes & 50.0 & 0 \\" in (tmp_path / "gaps.tex").read_text()


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx", "t.tex"])
def test_a_failed_write_leaves_the_old_file(tmp_path, name, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    (tmp_path / name).write_text("old")
    monkeypatch.setattr("os.replace", fail)
    with pytest.raises(InputError, match="No space left"):
        write_table(tmp_path / name, ["a"], [["new"]])
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_save_takes_only_answers(tmp_path):
    with pytest.raises(InputError, match="not dict"):
        save({}, tmp_path / "t.json")


def test_files_hold_every_point_of_a_long_front(tmp_path):
    front = long_front(40)
    for ending in ("json", "csv", "tex"):
        ep.save(front, tmp_path / f"front.{ending}")
    assert (tmp_path / "front.json").read_text() == json.dumps(front.to_dict(), indent=2) + "\n"
    rows = [line.split(",") for line in (tmp_path / "front.csv").read_text().splitlines()[1:]]
    assert [int(row[1]) for row in rows] == [k * (k + 1) // 2 for k in range(40, 0, -1)]
    assert "40 points, ε = 1.23%" in (tmp_path / "front.tex").read_text("utf-8").splitlines()[0]


def test_json_is_written_as_the_standard_library_would():
    odd = {"a": [], "b": {}, 'é\n"': [[1, 2.5], {"x": None}, "]"], "c": {"d": True, "e": [0]}}
    assert json_text(odd) == json.dumps(odd, indent=2) + "\n"
    assert json.loads(json_text({"far": [float("inf"), [float("nan")]]})) == {"far": [None, [None]]}
