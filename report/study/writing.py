"""Writing a study's reports into its folder."""

from importlib.metadata import version
from typing import Any

from edgeplace.problem.errors import counted
from edgeplace.problem.own_model import on_model
from edgeplace.report.figures.style import figure_bytes, save_figure
from edgeplace.report.looks import method_looks
from edgeplace.report.page import Section, front_panel, write_page
from edgeplace.report.study.figures import study_figures
from edgeplace.report.study.folder import FIRST_COLUMNS, ReportFolder
from edgeplace.report.study.panels import restacked
from edgeplace.report.study.statistics import comparison_lines, split_lines, statistics_tables
from edgeplace.report.study.tables import (
    Table,
    detail_tables,
    failure_lines,
    overview_table,
    reached_line,
)
from edgeplace.report.tables import write_table
from edgeplace.report.tables.latex import COLUMN_LINE, latex_table, warn_of_letters, write_latex
from edgeplace.validation.study.results.findings import Findings

_RECORDS = {  # each CSV file, with the part of the findings that it holds
    "results.csv": "rows",
    "tables/optima.csv": "optima",
    "tables/fronts.csv": "fronts",
    "tables/summary.csv": "summaries",
    "tables/seeds.csv": "seeds",
    "tables/tests.csv": "comparisons",
    "tables/mean-ranks.csv": "mean_ranks",
    "tables/convergence.csv": "convergence",
    "tables/split.csv": "splits",
    "tables/curves.csv": "curves",
    "tables/measures.csv": "measures",
    "tables/ranks.csv": "ranks",
    "tables/times.csv": "timings",
    "tables/growth-times.csv": "growth_timings",
    "tables/growth.csv": "growth",
}
USUAL_REPORTS = (*_RECORDS, "tables/overview.tex", "study.html")  # known before any work


def write_reports(findings: Findings, folder: ReportFolder) -> None:
    """Write the tables, the figures and the page, in place of those of an earlier call."""
    folder.make_parts()
    _write_records(findings, folder)
    overview = overview_table(findings.summaries, findings.own_methods)
    tables = [overview, *statistics_tables(findings), *detail_tables(findings)]
    _write_latex(tables, folder)
    pictures = []
    for drawn in study_figures(findings):
        for ending in ("pdf", "png"):
            save_figure(drawn.figure, folder.claim(f"figures/{drawn.name}.{ending}"))
            drawn.figure.set_layout_engine(None)  # laying out is the slow part, and once will do
        svg = figure_bytes(drawn.figure, "svg").decode()
        pictures.append(Section(drawn.heading, drawn.note, svg=svg))
        narrow = drawn.in_a_column() if drawn.in_a_column else restacked(drawn.figure)
        for number, figure in enumerate(narrow, 1):
            name = f"figures/column/{drawn.name}{f'-part-{number}' * (number > 1)}.pdf"
            save_figure(figure, folder.claim(name))
    looks = method_looks(findings.methods)
    panels = [front_panel(s.case.label, s.front, s.placements, looks) for s in findings.showcases]
    texts = {
        "Your methods compared": list(comparison_lines(findings)),
        "Where the gap arises": list(split_lines(findings)),
        "Rows with no gap": list(failure_lines(findings)),
    }
    leading = [
        _section(overview),
        *(Section(key, "\n\n".join(texts[key])) for key in texts if texts[key]),
    ]
    sections = [*leading, *pictures, *map(_section, tables[1:]), _about(findings)]
    before = len(leading) if findings.own_methods else 0
    write_page(folder.claim("study.html"), findings.title, panels, sections, before)
    folder.remove_stale()


def _write_records(findings: Findings, folder: ReportFolder) -> None:
    """Write a study's raw data as CSV files, such as results.csv, skipping those with no rows."""
    for name, part in _RECORDS.items():
        if rows := [record.to_dict() for record in getattr(findings, part)]:
            header = list(dict.fromkeys([*filter(rows[0].__contains__, FIRST_COLUMNS), *rows[0]]))
            write_table(folder.claim(name), header, ([row[key] for key in header] for row in rows))


def _write_latex(tables: list[Table], folder: ReportFolder) -> None:
    """Write each table as two LaTeX files: at full page width, and for a two-column paper."""
    texts = [latex_table(each.header, each.rows, each.keys, each.together) for each in tables]
    for table, latex in zip(tables, texts, strict=True):
        narrow = latex_table(table.header, table.rows, table.keys, table.together, COLUMN_LINE)
        for part, text in (("tables", latex), ("tables/column", narrow)):
            path = folder.claim(f"{part}/{table.name}.tex")
            write_latex(path, text, about=f"{table.heading}. {table.note}".strip(), warns=False)
    warn_of_letters(folder.home / "tables", "".join(texts))


def _section(table: Table) -> Section:
    """Return a table as a section of the study's page."""
    return Section(table.heading, table.note, table.header, table.rows)


def _about(findings: Findings) -> Section:
    """Return the page's last section: what is proven, the machines, and what to cite."""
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
    """Describe in a sentence a machine that ran some of the study."""
    versions = ", ".join(f"{name} {version}" for name, version in machine["versions"].items())
    cores = counted(machine["cores"], "core")
    return f"Run on {machine['processor']} ({cores}, {machine['system']}) with {versions}."
