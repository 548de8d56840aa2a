"""The .tex files, set by pdflatex on the page of an article."""

import string
from dataclasses import replace

import pytest

import edgeplace as ep
from edgeplace.report.tables import write_table
from edgeplace.report.tables.latex_text import latex_text, needs_of_letters

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SCHEMES = ["snnp", "snlb", "fg", "fglb", "rg", "rglb", "ls", "lslb", "search"]


@pytest.fixture
def saved(tmp_path):
    def saved(answer, name="table.tex"):
        ep.save(answer, tmp_path / name)
        return tmp_path / name

    return saved


def served_at_the_first(names):
    instance = ep.Instance.from_points([(x, 0) for x in range(len(names))], nodes=names)
    return ep.check(instance, names[:1])


@pytest.mark.parametrize("columns", ["onecolumn", "twocolumn"])
def test_every_row_of_a_long_placement_reaches_a_page(typeset, saved, columns):
    names = [f"town{number}" for number in range(130)]
    words = typeset(saved(served_at_the_first(names)), options=columns)
    assert set(names) <= set(words)
    assert words.count("node") == 3  # the header is on each page


def test_a_small_table_needs_only_booktabs(saved):
    path = saved(served_at_the_first([r"\resizebox", r"\endhead"]))
    assert path.read_text().startswith("% Needs \\usepackage{booktabs}.\n\\begin{tabular}")


def test_long_names_are_wrapped_and_not_cut(typeset, saved):
    names = ["W" * 70, "a long road " * 12 + "ends", *(mark * 90 for mark in string.punctuation)]
    words = typeset(saved(served_at_the_first(names)))
    assert "".join(words).count("W") == 70 * (len(names) + 1)
    assert (words.count("road"), words.count("ends")) == (12, 1)


def test_the_default_gaps_fit_in_one_part(typeset, saved, gap_table):
    rows = [(n, method, 0.3, 0.113068, 0.113068) for n in range(2, 26) for method in SCHEMES]
    words = typeset(saved(gap_table(*rows)))
    assert (words.count("optimum"), words.count("165.3")) == (1, 25 * 9)


def test_gaps_of_many_methods_bounds_and_notes(typeset, saved, gap_table):
    methods = [f"heuristic_number_{number}" for number in range(12)]
    rows = [(n, method, 150, 100, 75) for n in range(1, 41) for method in methods]
    rows += [(n, "last", None, 100, 75, f"Server {n} is over its capacity.") for n in range(1, 41)]
    words = typeset(saved(gap_table(*rows)))
    assert words.count("50.0") == 41 * 12
    assert words.count("33.3") == 41 * 7  # each of the seven parts repeats the bound's gap
    assert words.count("capacity.") == 40


def test_more_tables_than_latex_holds_in_waiting(typeset, saved, gap_table):
    table = gap_table((2, "fg", 150, 100, 100))
    names = [f"{'folder/' * 15}{number}" for number in range(70)]
    table = replace(table, rows=tuple(replace(table.rows[0], network=name) for name in names))
    assert typeset(saved(table)).count("50.0") == 70


def test_a_front_and_a_sweep(typeset, saved, named_line):
    instance = named_line(list("abcd"))
    front, sweep = (ep.front(instance, 2, steps, engine="highs") for steps in (None, 61))
    words = typeset(saved(front), saved(sweep, "sweep.tex"))
    assert (words.count("yes"), words.count("optimal")) == (2, 61)


@pytest.mark.parametrize(
    ("name", "need"),
    [("Dąbrowa", "fontenc"), *((name, "lualatex") for name in ("Huế", "Βόλος", "Київ", "大阪"))],
)
def test_a_warning_and_the_file_name_what_a_letter_needs(saved, name, need):
    with pytest.warns(UserWarning, match=need):
        path = saved(served_at_the_first([name]))
    _, needs, *table = path.read_text(encoding="utf-8").splitlines()
    assert needs.startswith("% Needs")
    assert need in needs
    assert rf"{name} & {name} \\" in table


def test_every_letter_that_is_said_to_suit_pdflatex_does(typeset, tmp_path):
    needs = {chr(code): needs_of_letters(latex_text(chr(code))) or "" for code in range(0x2200)}
    plain = [letter for letter, need in needs.items() if not need]
    write_table(tmp_path / "plain.tex", ["a"], [[each * 60] for each in (*plain, "e\u0301")])
    assert {"é", "ł", "ș"} <= set(plain)
    assert typeset(tmp_path / "plain.tex")
    in_t1 = [[letter] for letter, need in needs.items() if "fontenc" in need]
    with pytest.warns(UserWarning, match="fontenc"):
        write_table(tmp_path / "t1.tex", ["a"], in_t1)
    assert typeset(tmp_path / "t1.tex", preamble=r"\usepackage[T1]{fontenc}")
