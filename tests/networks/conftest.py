import pytest

from edgeplace import solve
from edgeplace.networks.reading import read
from edgeplace.problem.errors import DoubtError, InputError


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file, exactly as given, and return its path."""

    def write(content, name="input.txt"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def load(save):
    """Read rows that are set apart by bars. So are those of `nodes` and `sites`."""

    def load(rows, **options):
        for role in {"nodes", "sites"} & set(options):
            options[role] = save(options[role].replace("|", "\n"), f"{role}.csv")
        return read(save(rows.replace("|", "\n"), "network.csv"), **options)

    return load


@pytest.fixture
def doubt(load):
    """Return the message with which `load` stops for a doubt."""

    def doubt(rows, **options):
        with pytest.raises(DoubtError) as caught:
            load(rows, **options)
        return str(caught.value)

    return doubt


@pytest.fixture
def cheapest():
    """Return the sites and the cost of the proven optimum."""

    def cheapest(instance, n=1):
        result = solve(instance, n, "cost")
        assert result.status == "optimal"
        return *result.sites, result.total_cost

    return cheapest


@pytest.fixture
def save_workbook(tmp_path):
    """Write each keyword's rows to a sheet of that name, with text kept as text."""
    openpyxl = pytest.importorskip("openpyxl")

    def write(formulas=False, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
            for cell in (cell for row in sheet.iter_rows() for cell in row):
                if cell.data_type == "f" and not formulas:
                    cell.data_type = "s"
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return write


@pytest.fixture
def refusal(save):
    """Return the message with which `read` refuses this content."""

    def message(content, **options):
        with pytest.raises(InputError) as caught:
            read(save(content), **options)
        return str(caught.value)

    return message
