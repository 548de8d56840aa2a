"""Laying out lines and tables within a width. Nothing is markup, and no number is cut."""

import textwrap
from collections.abc import Sequence
from io import StringIO

from rich import box
from rich.cells import cell_len
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from edgeplace.report.tables.cells import Cell, cell_text, numeric_columns
from edgeplace.report.text import visible

_PIPED_WIDTH = 80
_WIDEST_NAME = 40  # a longer name goes on in the next line
_NARROWEST = 16  # of a column of words
_UNBOUNDED = 100_000  # the layout is decided here, so Rich must never squeeze a column

# A rule of dashes under the header and above the footer, which any console can print.
_RULES = box.Box("    \n    \n -- \n    \n -- \n -- \n    \n    \n", ascii=True)


class Screen:
    """A buffer of lines and tables, laid out for the terminal's width. `text` renders it."""

    def __init__(self, width: int | None = None) -> None:
        console = Console()
        self._width = width or (console.width if console.is_terminal else _PIPED_WIDTH)
        self._styled = console.is_terminal and not console.legacy_windows
        self._parts: list[RenderableType] = []

    def line(self, text: str = "", style: str = "") -> None:
        """Add a line of text, wrapped to the width, in a Rich style such as "bold"."""
        lines = textwrap.wrap(
            visible(text),
            self._width,
            subsequent_indent="  ",
            break_long_words=False,
            break_on_hyphens=False,
        )
        self._parts.append(Text("\n".join(lines), style))

    def pairs(self, pairs: Sequence[tuple[str, str]]) -> None:
        """Add a line for each name and value, with the values aligned."""
        widest = max(len(name) for name, _ in pairs)
        self._parts += [Text(visible(f"{name:{widest}}  {value}")) for name, value in pairs]

    def table(
        self,
        header: Sequence[str],
        rows: Sequence[Sequence[Cell]],
        footer: Sequence[Sequence[Cell]] = (),
        together: int = 1,
        wrapped_header: bool = False,
        wrapped_text: bool = False,
    ) -> None:
        """Add a table. One that is too wide continues below, with its first column repeated.

        The other columns stay side by side in groups of `together`. `wrapped_header` lets headings
        break between words, and `wrapped_text` wraps the cells until the table fits.
        """
        lines = [[visible(cell_text(cell)) for cell in row] for row in (header, *rows, *footer)]
        right = numeric_columns(len(header), lines[1 : len(rows) + 1])
        widths = [min(max(map(cell_len, each)), _WIDEST_NAME) for each in zip(*lines, strict=True)]
        if wrapped_header:  # a long heading then breaks between its words
            cells = zip(lines[0], zip(*lines[1:], strict=True), strict=False)
            widths = [
                max(map(cell_len, [*name.split(), *its, " " * min(len(name), 9)]))
                for name, its in cells
            ] or widths
        if wrapped_text:
            right = [False] * len(header)
            while sum(widths) + 2 * (len(widths) - 1) > self._width and max(widths) > _NARROWEST:
                widths[widths.index(max(widths))] -= 1
        roomy = sum(widths) + 2 * (len(widths) - 1) <= self._width
        for number, columns in enumerate(_blocks(widths, together, self._width)):
            table = Table(box=_RULES, show_edge=False, pad_edge=False, padding=(0, 0, 0, roomy))
            for column in columns:
                table.add_column(
                    Text(lines[0][column]),
                    justify="right" if right[column] else "left",
                    overflow="fold",
                    max_width=widths[column],
                )
            for count, line in enumerate(lines[1:], 1):
                texts = (Text(line[column]) for column in columns)
                table.add_row(*texts, end_section=count == len(rows))
            self._parts += [Text(), table] if number else [table]

    def text(self) -> str:
        """Return all that was added as one string, with styles only for a terminal."""
        printed = StringIO()
        console = Console(file=printed, force_terminal=self._styled, width=_UNBOUNDED, height=25)
        for part in self._parts:
            console.print(part)
        return "".join(f"{line.rstrip()}\n" for line in printed.getvalue().splitlines())


def _blocks(widths: list[int], together: int, room: int) -> list[list[int]]:
    """Split the columns into tables that fit `room`, each of which starts with column 0."""
    blocks = [[0]]
    for first in range(1, len(widths), together):
        group = range(first, first + together)
        needed = sum(widths[each] + 1 for each in (*blocks[-1], *group)) - 1
        if needed > room and len(blocks[-1]) > 1:
            blocks.append([0])
        blocks[-1] += group
    return blocks
