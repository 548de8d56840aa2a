"""A study's sentences and captions claim what is proven and tested, and no more."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

from edgeplace.report.figures.style import method_styles
from edgeplace.report.study.diagnosis_figures import diagnosis_figures
from edgeplace.report.study.figures import _profiles
from edgeplace.report.study.overview import key_lines, overview_table, verdicts, winners_line
from edgeplace.report.study.statistics import statistics_tables
from edgeplace.report.study.tables import best_note, split_note
from edgeplace.report.tables.cells import Best
from edgeplace.validation.splits import splits
from edgeplace.validation.study.results.findings import gather
from edgeplace.validation.study.spec import read_spec
from edgeplace.validation.study.store import Store


@pytest.fixture
def findings_of(run):
    def findings_of(**keys):
        run(**{"objectives": "cost", "fronts": []} | keys)
        return gather(read_spec("spec.toml"), Store(Path("out")))

    return findings_of


@pytest.mark.parametrize(
    ("gaps", "words"),
    [
        ((0.1, 0.1), "values all come from the exact method, with a time limit of 9 s a case"),
        ((0.0, 0.1), "Of the 2 unproven values, a compared method reaches 1, and the rest"),
        ((0.0, 0.0), "the exact method found none better with a time limit of 9 s"),
    ],
)
def test_the_verdict_says_where_the_best_known_values_came_from(findings_of, gaps, words):
    findings = findings_of(time_limit=9)
    assert "time limit" not in next(verdicts(findings))
    optima = [replace(at, status="feasible") for at in findings.optima]
    rows = [replace(row, gap=gap) for row, gap in zip(findings.rows, gaps, strict=True)]
    assert words in next(verdicts(replace(findings, optima=optima, rows=rows)))


def test_unproven_reassignments_only_bound_the_split_and_count_by_objective(findings_of):
    """The first two of five nodes in a row cost 6, and the best two cost 3."""
    findings = findings_of(n=2, methods=["topk", "topk+assign"], objectives=["cost", "load"])
    assert "at most" not in findings.splits[0].sentence + split_note(findings)
    rows = [
        replace(row, reason="Out of time.") if row.sites_of and row.objective == "cost" else row
        for row in findings.rows
    ]
    findings = replace(findings, rows=rows, splits=splits(rows, lambda row: row.case))
    assert "at most 100.0 points and its assignment at least 0.0." in findings.splits[0].sentence
    assert "best assignment found" in split_note(findings)
    assert ["In 1 of its 1 run, topk+assign" in at for at in verdicts(findings)] == [True, False]


@pytest.mark.parametrize(("p", "bold"), [(0.01, [False, True]), (0.2, [True, True])])
def test_a_lead_that_is_not_significant_is_marked_as_a_tie(findings_of, p, bold):
    findings = findings_of(methods=["mine.py:first", "fg"])
    (standing,) = findings.standings
    test = replace(standing.tests[0], cases=12, p_value=p, p_holm=p, ahead="fg")
    findings = replace(findings, standings=[replace(standing, tests=[test])] * 2)
    assert [isinstance(row[1], Best) for row in overview_table(findings).rows] == bold
    assert ("not significantly ahead of first" in winners_line(findings)) == bold[0]
    assert ["Wilcoxon" in verdict for verdict in verdicts(findings)] == [True, False]


def test_the_page_opens_with_the_winner_and_names_the_users_method(findings_of):
    findings = findings_of(methods=["mine.py:first", "fg"])
    page = Path("out/study.html").read_text("utf-8")
    opening = re.findall(r"Which method wins</h2>\s*<p>(.*?)</p>", page)
    assert opening == ["On 1 network of 5 clients, the lowest mean gap is reached by fg for cost."]
    assert "first is this study's own method" in list(key_lines(findings))[-1]
    (tests,) = (at for at in statistics_tables(findings) if at.name == "tests-cost")
    assert tests.header[-1] == "corrected p"


def test_the_formulas_give_the_values(findings_of):
    """Servers at a and b of the row a to e cost 6 of at most 20, and have loads of 1 and 4."""
    kinds = ["weighted", "weighted-variance"]
    findings = findings_of(n=2, methods="mine.py:first", objectives=kinds, lambdas=[0.25])
    names = {"lam": 0.25, "C": 6, "Cmax": 20, "L": 4, "Lmax": 4, "W": 5, "N": 2, "V": 4.5}
    for kind, line in zip(kinds, list(key_lines(findings))[1:3], strict=True):
        formula = line.removeprefix(f"{kind} = ").partition(". ")[0]
        formula = re.sub(r"(?<=[\w)]) (?=[\w(])", "*", formula).replace("²", "**2")
        (row,) = (at for at in findings.rows if at.objective == kind)
        assert eval(formula.replace("λ", "lam"), names) == pytest.approx(row.value)


@pytest.mark.parametrize(("runs", "dots"), [(5, [5]), (6, [])])
def test_few_seeds_are_drawn_as_dots_and_absent_methods_are_named(findings_of, runs, dots):
    findings = findings_of(n=2, methods=["fg", "random"], seeds=list(range(runs)))
    (drawn,) = diagnosis_figures(findings, method_styles(findings.methods))
    lines = drawn.figure.axes[0].lines
    assert [len(at.get_ydata()) for at in lines if at.get_gid() == "runs"] == dots
    assert f"with {runs} runs a case" in drawn.note
    assert "leaves out 'fg'" in drawn.note


def test_captions_say_whether_all_some_or_none_are_proven(findings_of):
    findings = findings_of()
    drawn = _profiles(findings, method_styles(findings.methods))
    assert "known" not in drawn.note + drawn.figure.axes[0].get_xlabel()
    best = next(at for at in findings.measures if at.proven)
    unproven, proven = (replace(best, name="best known", proven=at) for at in (False, True))
    assert "none proven" in best_note([unproven])
    assert "only some proven" in best_note([unproven, proven])
