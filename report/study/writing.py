"""Writing a study's reports into its folder."""

from edgeplace.report.figures.small_font import small_font
from edgeplace.report.figures.style import figure_bytes, fix_layout, save_figure
from edgeplace.report.looks import method_looks
from edgeplace.report.page import Section, front_panel, write_page
from edgeplace.report.study.about import about_lines
from edgeplace.report.study.article import ARTICLE, article, figure_float, table_float
from edgeplace.report.study.detail_tables import detail_tables
from edgeplace.report.study.figures import study_figures
from edgeplace.report.study.folder import FIRST_COLUMNS, ReportFolder
from edgeplace.report.study.overview import (
    key_lines,
    overview_note,
    overview_table,
    standing_table,
    verdicts,
    winners_line,
)
from edgeplace.report.study.panels import Drawn, restacked
from edgeplace.report.study.statistics import comparison_lines, split_lines, statistics_tables
from edgeplace.report.study.tables import Table, failure_lines
from edgeplace.report.tables import write_table
from edgeplace.report.tables.latex import (
    COLUMN_LINE,
    PAGE_LINE,
    latex_table,
    warn_of_letters,
    write_latex,
)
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
USUAL_REPORTS = (*_RECORDS, "tables/overview.tex", "study.html", ARTICLE)  # known before any work


def write_reports(findings: Findings, folder: ReportFolder) -> None:
    """Write the tables, figures, article and page, in place of those of an earlier call."""
    folder.make_parts()
    _write_records(findings, folder)
    tables = [*statistics_tables(findings), *detail_tables(findings)]
    overview, *table_floats = _write_latex([overview_table(findings), *tables], folder)
    with small_font():
        written = [_write_figure(drawn, folder) for drawn in study_figures(findings)]
    opening = list(filter(None, [winners_line(findings), overview_note(findings.standings)]))
    answers, about = list(verdicts(findings)), about_lines(findings)
    remarks = {
        "What the names stand for": list(key_lines(findings)),
        "Your methods compared": list(comparison_lines(findings)),
        "Where the gap arises": list(split_lines(findings)),
        "Rows with no gap": list(failure_lines(findings)),
    }
    remarks = {heading: lines for heading, lines in remarks.items() if lines}
    texts = {"Which method wins": [*opening, *answers], **remarks, "About this study": about}
    floats = [overview, *(each for _, its in written for each in its), *table_floats]
    latex = article(findings.title, texts, floats)
    write_latex(folder.claim(ARTICLE), latex, "Compile it in this folder.", warns=False)

    leading = [
        Section("Which method wins", "\n\n".join(opening)),
        *(
            _section(standing_table(at)._replace(note=text.partition(": ")[2]), "overview")
            for at, text in zip(findings.standings, answers, strict=True)
        ),
        *(Section(heading, "\n\n".join(lines)) for heading, lines in remarks.items()),
    ]
    sections = [*leading, *(picture for picture, _ in written), *map(_section, tables)]
    sections.append(Section("About this study", "\n\n".join(about)))
    looks = method_looks(findings.methods)
    panels = [front_panel(s.case.label, s.front, s.placements, looks) for s in findings.showcases]
    write_page(folder.claim("study.html"), findings.title, panels, sections, len(leading))
    folder.remove_stale()


def _write_figure(drawn: Drawn, folder: ReportFolder) -> tuple[Section, list[str]]:
    """Write a figure's files, and return its section of the page and its floats of the article."""
    fix_layout(drawn.figure)
    for ending in ("png", "pdf"):
        save_figure(drawn.figure, folder.claim(f"figures/{drawn.name}.{ending}"))
    picture = Section(drawn.heading, drawn.note, svg=figure_bytes(drawn.figure, "svg").decode())
    floats = []
    narrow = drawn.in_a_column() if drawn.in_a_column else restacked(drawn.figure)
    for number, figure in enumerate(narrow, 1):
        name = f"figures/column/{drawn.name}{f'-part-{number}' * (number > 1)}.pdf"
        fix_layout(figure)
        save_figure(figure, folder.claim(name))
        caption = f"{drawn.heading}, continued." if number > 1 else f"{drawn.heading}. {drawn.note}"
        floats.append(figure_float(name, caption))
    return picture, floats


def _write_records(findings: Findings, folder: ReportFolder) -> None:
    """Write a study's raw data as CSV files, such as results.csv, skipping those with no rows."""
    for name, part in _RECORDS.items():
        if rows := [record.to_dict() for record in getattr(findings, part)]:
            header = list(dict.fromkeys([*filter(rows[0].__contains__, FIRST_COLUMNS), *rows[0]]))
            write_table(folder.claim(name), header, ([row[key] for key in header] for row in rows))


def _write_latex(tables: list[Table], folder: ReportFolder) -> list[str]:
    """Write each table in LaTeX, for a page and for a column, and return the article's floats."""
    floats, texts = [], []
    for table in tables:
        about = f"{table.heading}. {table.note}".strip()
        files = []
        for part, line in (("tables/column", COLUMN_LINE), ("tables", PAGE_LINE)):
            name = f"{part}/{table.name}.tex"
            latex = latex_table(
                table.header, table.rows, table.keys, table.together, line, table.above
            )
            write_latex(folder.claim(name), latex, about, warns=False)
            files.append((name, latex))
        floats.append(table_float(files[0], files[1], about))
        texts.append(latex)
    warn_of_letters(folder.home / "tables", "".join(texts))
    return floats


def _section(table: Table, kind: str = "") -> Section:
    """Return a table as a section of the study's page."""
    return Section(table.heading, table.note, table.header, table.rows, kind=kind)
