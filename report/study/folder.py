"""A study's folder of reports, in which it replaces and removes only its own files."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from edgeplace.problem.errors import InputError
from edgeplace.problem.runtime.files import is_one_of, require_no_input
from edgeplace.validation.study.store import Store

FIRST_COLUMNS = ("network", "demand", "draw", "n", "objective", "lambda", "method", "seed")
_PARTS = ("tables", "figures", "tables/column", "figures/column")
_RECORD = "reports.json"


class ReportFolder:
    """A study's output folder, in which only files that a study wrote are replaced or removed.

    A list of those files, kept with the study's saved state, tells them from the user's own files.
    `home` is the folder, and `inputs` are the paths of input files, which are never overwritten.
    """

    def __init__(self, home: Path, inputs: Sequence[str]) -> None:
        self.home, self._inputs, self._store = home, inputs, Store(home)
        self.written: list[str] = []

    def require_free(self, names: Iterable[str]) -> None:
        """Raise if writing any of these files would overwrite an input or a user's own file."""
        for name in names:
            path = self.home / name
            require_no_input(path, self._inputs, "folder")
            if path.is_file() and name not in self._recorded() and not self._has_lost_its_record():
                raise InputError(
                    f"Cannot write the report {path}: that file exists, and no study in this "
                    "folder wrote it. Move it, or give another folder."
                )

    def make_parts(self) -> None:
        """Make the sub-folders for tables and figures."""
        for path in (self.home / part for part in _PARTS):
            try:
                path.mkdir(exist_ok=True)
            except OSError as error:
                raise InputError(f"Cannot make {path}: {error.strerror}. Move it.") from None

    def claim(self, name: str) -> Path:
        """Add a file's name to the list of files that the study wrote, and return its path.

        Call it before writing the file, so that a killed study can resume. It raises if the name is
        that of an input or of a user's own file.
        """
        self.require_free([name])
        if not self._has_lost_its_record() and name not in (recorded := self._recorded()):
            self._store.write(_RECORD, {"files": [*recorded, name]})
        self.written.append(name)
        return self.home / name

    def remove_stale(self) -> None:
        """Remove the reports of an earlier call that this study no longer has."""
        stale = set(self._recorded()) - set(self.written)
        for part in _PARTS:
            for path in (self.home / part).iterdir():
                if f"{part}/{path.name}" in stale and not is_one_of(path, self._inputs):
                    try:
                        path.unlink()
                    except OSError as error:  # on Windows, a viewer may hold it open
                        raise InputError(
                            f"Cannot remove the outdated report {path}: {error.strerror}. "
                            "Close or remove it, and run the study again."
                        ) from None
        self._store.write(_RECORD, {"files": self.written})

    def _recorded(self) -> list[str]:
        """Return the names of the reports that a study has written here."""
        return (self._store.read(_RECORD) or {}).get("files", [])

    def _has_lost_its_record(self) -> bool:
        """Whether a study's results.csv is here, but its list of written files is unreadable."""
        results = self.home / "results.csv"
        if self._store.read(_RECORD) or not (self._store.read("format.json") and results.is_file()):
            return False
        with results.open("rb") as file:
            return file.readline(1000).startswith(",".join(FIRST_COLUMNS).encode())
