"""Lines of numbers, as benchmark files have them."""

from collections.abc import Sequence
from dataclasses import dataclass

from edgeplace.networks.building.records import Field, Records
from edgeplace.networks.limits import check_limit
from edgeplace.problem.errors import InputError, counted

Line = tuple[int, list[str]]  # its number in the file, and its words


def split_lines(path: str, text: str) -> list[Line]:
    """Return the number and the words of each line that is not blank."""
    check_limit(path, text.count("\n"), "cells")
    numbered = enumerate(map(str.split, text.splitlines()), start=1)
    return [(number, words) for number, words in numbered if words]


@dataclass
class Lines:
    """A cursor over a benchmark file's lines, which checks each against the expected layout."""

    path: str
    form: str
    lines: Sequence[Line]
    position: int = 0

    def take(self, count: int, *names: str) -> Records:
        """Read the next `count` lines as a table, with one value for each name on every line."""
        taken = self.lines[self.position : self.position + count]
        self.position += count
        layout = " ".join(names)
        if len(taken) < count:
            raise self.error(f"is cut off: it has {len(taken):,} of {count:,} lines {layout!r}")
        for number, words in taken:
            if len(words) != len(names):
                raise self.error(f"has {' '.join(words)[:60]!r} in line {number}, not {layout!r}")

        def column(index: int) -> Field:
            return Field(
                names[index],
                [words[index] for _, words in taken],
                lambda row: f"{self.path}, line {taken[row][0]}, column {index + 1}",
            )

        return Records(self.path, [column(index) for index in range(len(names))])

    def row(self, size: int, name: str, content: str) -> Field:
        """Consume the next line, and return its values as a `Field` called `name`.

        It raises unless the line has exactly `size` values. `content` describes the line in that
        error.
        """
        if self.position >= len(self.lines):
            raise self.error(f"is cut off, or has lost a line: it ends before {content}")
        number, words = self.lines[self.position]
        self.position += 1
        if len(words) != size:
            is_cut = len(words) < size and self.position == len(self.lines)
            problem = f"has {counted(len(words), 'value')} in line {number}, not {size:,}"
            raise self.error(f"{'is cut off: it ' * is_cut}{problem}, for {content}")
        return Field(name, words, lambda at: f"{self.path}, line {number}, column {at + 1}")

    def running(self, size: int, name: str, content: str) -> Field:
        """Read the next `size` values, which may run over several lines, as one field."""
        first, words = self.position, list[str]()
        while len(words) < size:
            if self.position >= len(self.lines):
                raise self.error(f"is cut off: it ends within or before {content}")
            words += self.lines[self.position][1]
            self.position += 1
        taken = self.lines[first : self.position]
        if len(words) > size:
            raise self.error(
                f"has {len(words):,} values for {content} by line {taken[-1][0]}, not {size:,}"
            )

        def where(index: int) -> str:
            places = [(number, at) for number, its in taken for at in range(len(its))]
            return f"{self.path}, line {places[index][0]}, column {places[index][1] + 1}"

        return Field(name, words, where)

    def counts(self, *names: str) -> list[int]:
        """Consume the next line, and return its integers of 0 or more, one for each name."""
        fields = self.take(1, *names).fields
        return [whole(field) for field in fields]

    def finish(self) -> None:
        """Raise if any line has not been read."""
        if self.position < len(self.lines):
            raise self.error(f"should end before line {self.lines[self.position][0]}")

    def error(self, problem: str) -> InputError:
        """Return an error that names the file, its format and the problem, with advice."""
        return InputError(
            f"{self.path}, read as {self.form}, {problem}. "
            "Mend it, name another form with --format, or give its numbers to Instance.from_matrix."
        )


def whole(field: Field) -> int:
    """Parse a field's single value as an integer of 0 or more."""
    value = field.amounts(f"number of {field.name}")
    field.refuse(value % 1 != 0, f"number of {field.name}", "Give a whole number.")
    return int(value[0])
