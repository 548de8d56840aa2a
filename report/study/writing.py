"""Writing a study's reports into its folder."""

from collections.abc import Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from edgeplace.problem.display import Record
from edgeplace.problem.errors import InputError, counted
from edgeplace.problem.own_model import on_model
from edgeplace.report.figures.style import figure_bytes, save_figure
from edgeplace.report.looks import method_looks
from edgeplace.report.page import Section, front_panel, write_page
from edgeplace.report.study.figures import study_figures
from edgeplace.report.study.panels import restacked
from edgeplace.report.study.statistics import (
    TESTS_NOTE,
    comparison_lines,
    split_lines,
    statistics_tables,
)
from edgeplace.report.study.tables import (
    Table,
    detail_tables,
    failure_lines,
    overview_table,
    reached_line,
)
from edgeplace.report.tables import write_table
from edgeplace.report.tables.latex import COLUMN_POINTS, latex_table, warn_of_letters, write_latex
from edgeplace.validation.study.results.findings import Findings

REPORT_FOLDERS = ("tables", "figures", "tables/column", "figures/column")
_FIRST_COLUMNS = ("network", "demand", "draw", "n", "objective", "lambda", "method", "seed")


def write_reports(findings: Findings, folder: Path) -> Iterator[str]:
    """Yield the name of each file as it is written."""
    for part in REPORT_FOLDERS:
        try:
            (folder / part).mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot make {folder / part}: {error.strerror}. Move it.") from None
    yield from _write_records(findings, folder)
    overview = overview_table(findings.summaries, findings.own_methods)
    tables = [overview, *statistics_tables(findings), *detail_tables(findings)]
    yield from _write_latex(tables, folder)
    pictures = []
    for drawn in study_figures(findings):
        for ending in ("pdf", "png"):
            save_figure(drawn.figure, folder / (name := f"figures/{drawn.name}.{ending}"))
            drawn.figure.set_layout_engine(None)  # laying out is the slow part, and once will do
            yield name
        svg = figure_bytes(drawn.figure, "svg").decode()
        pictures.append(Section(drawn.heading, drawn.note, svg=svg))
        narrow = drawn.in_a_column() if drawn.in_a_column else restacked(drawn.figure)
        for number, figure in enumerate(narrow, 1):
            name = f"figures/column/{drawn.name}{f'-part-{number}' * (number > 1)}.pdf"
            save_figure(figure, folder / name)
            yield name
    looks = method_looks(findings.methods)
    panels = [front_panel(s.case.label, s.front, s.placements, looks) for s in findings.showcases]
    verdicts = list(comparison_lines(findings))
    texts = {
        "Your methods compared": [*verdicts, TESTS_NOTE] if verdicts else [],
        "Where the gap arises": list(split_lines(findings)),
        "Rows with no gap": list(failure_lines(findings.rows)),
    }
    leading = [
        _section(overview),
        *(Section(key, "\n\n".join(texts[key])) for key in texts if texts[key]),
    ]
    sections = [*leading, *pictures, *map(_section, tables[1:]), _about(findings)]
    before = len(leading) if findings.own_methods else 0
    write_page(folder / "study.html", findings.title, panels, sections, before)
    yield "study.html"


def _write_records(findings: Findings, folder: Path) -> Iterator[str]:
    files: dict[str, Sequence[Record]] = {
        "results.csv": findings.rows,
        "tables/optima.csv": findings.optima,
        "tables/fronts.csv": findings.fronts,
        "tables/summary.csv": findings.summaries,
        "tables/seeds.csv": findings.seeds,
        "tables/tests.csv": findings.comparisons,
        "tables/mean-ranks.csv": findings.mean_ranks,
        "tables/convergence.csv": findings.convergence,
        "tables/split.csv": findings.splits,
        "tables/curves.csv": findings.curves,
        "tables/measures.csv": findings.measures,
        "tables/ranks.csv": findings.ranks,
        "tables/times.csv": findings.timings,
        "tables/growth-times.csv": findings.growth_timings,
        "tables/growth.csv": findings.growth,
    }
    for name, records in files.items():
        if rows := [record.to_dict() for record in records]:
            header = list(dict.fromkeys([*filter(rows[0].__contains__, _FIRST_COLUMNS), *rows[0]]))
            write_table(folder / name, header, ([row[key] for key in header] for row in rows))
            yield name


def _write_latex(tables: list[Table], folder: Path) -> Iterator[str]:
    texts = [latex_table(each.header, each.rows, each.keys, each.together) for each in tables]
    for table, latex in zip(tables, texts, strict=True):
        narrow = latex_table(table.header, table.rows, table.keys, table.together, COLUMN_POINTS)
        for part, text in (("tables", latex), ("tables/column", narrow)):
            name = f"{part}/{table.name}.tex"
            write_latex(folder / name, text, about=f"{table.heading}. {table.note}".strip())
            yield name
    warn_of_letters(folder / "tables", "".join(texts))


def _section(table: Table) -> Section:
    return Section(table.heading, table.note, table.header, table.rows)


def _about(findings: Findings) -> Section:
    proven = sum(each.proven for each in findings.optima)
    counts = (
        f"{counted(findings.cases, 'case')}; {proven:,} of {len(findings.optima):,} optima proven."
    )
    source = "The schemes are those of Oikonomou and Rouskas (2024), doi:10.3390/info15110670."
    lines = [
        f"{counts} {reached_line(findings.tolerance_reached)}".strip(),
        *filter(None, [on_model(findings.model)]),
        *map(_machine_line, findings.machines),
        source,
        f"To cite these results, name edgeplace {version('edgeplace')} beside that paper.",
    ]
    return Section("About this study", "\n\n".join(lines))


def _machine_line(machine: dict[str, Any]) -> str:
    versions = ", ".join(f"{name} {version}" for name, version in machine["versions"].items())
    cores = counted(machine["cores"], "core")
    return f"Run on {machine['processor']} ({cores}, {machine['system']}) with {versions}."
