"""Writing a file whole or not at all, and never over an input."""

import os
import shutil
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from edgeplace.problem.errors import InputError

_HELD = "another program may hold it open"  # Windows then refuses to write or replace a file
_PAUSES = (0.02, 0.1, 0.4)  # seconds between tries to replace a file that is held


class NotWrittenWarning(UserWarning):
    """The warning that an answer is returned without one of its files, which was not written."""

    def __init__(self, message: str, has_failed: bool = True) -> None:
        super().__init__(message)
        self.has_failed = has_failed  # false if the old file was kept on purpose


def files_among(*given: object) -> tuple[str, ...]:
    """Return the absolute paths of those arguments that name an existing file."""
    names = (os.fsdecode(each) for each in given if isinstance(each, str | os.PathLike))
    return tuple(map(os.path.realpath, filter(os.path.isfile, map(os.path.expanduser, names))))


def is_one_of(path: Path, files: Iterable[object]) -> bool:
    """Whether the path leads to one of these files, also through a link or in another case."""
    return os.path.isfile(path) and any(map(path.samefile, files_among(*files)))


def require_no_input(path: Path, inputs: Iterable[object], instead: str = "name") -> None:
    """Raise InputError if the path is one of the input files. It asks for another `instead`."""
    if is_one_of(path, inputs):
        raise InputError(f"Cannot write {path}: it is one of the inputs. Give another {instead}.")


def require_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a path that cannot be written, so that no work is done in vain."""
    with _draft(Path(path)):
        try:
            with suppress(FileNotFoundError):
                os.close(os.open(path, os.O_WRONLY))
        except PermissionError:
            raise InputError(
                f"Cannot write {path}: {_HELD}. Close it there, or give another name."
            ) from None


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary file to write, which replaces `path` if the block succeeds.

    It has the same suffix as `path`, for libraries that choose a format by that.
    """
    target = Path(os.path.realpath(path))
    with _draft(Path(path)) as draft:
        yield draft
        try:
            _replace_patiently(draft, target)
        except PermissionError:
            spare = draft.rename(target.with_stem(f"{target.stem}-{os.urandom(3).hex()}"))
            raise InputError(
                f"Cannot replace {path}: {_HELD}. The new one is kept as {spare}."
            ) from None


def _replace_patiently(draft: Path, target: Path) -> None:
    """Replace a file, and retry if refused: virus scanners on Windows hold new files briefly."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            return os.replace(draft, target)
        time.sleep(pause)
    os.replace(draft, target)


@contextmanager
def _draft(path: Path) -> Iterator[Path]:
    """Yield an empty hidden file beside `path`, and remove it afterwards.

    A path that cannot be written, and any OSError in the block, raise InputError.
    """
    draft = Path(os.path.realpath(path)).with_name(f".{os.urandom(16).hex()}{path.suffix}")
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"Cannot write {path}: it is not a plain file. Give a file name.")
        if not path.parent.is_dir():
            raise InputError(
                f"Cannot write {path}: there is no folder {path.parent}. Make it first."
            )
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"Cannot write {path}: it is read-only. Give another name.")
        draft.touch(0o600 if path.exists() else 0o666)
        try:
            if path.exists():
                _take_permissions(path, draft)
            yield draft
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"Cannot write {path}: {cause}. Give another path.") from None


def _take_permissions(old: Path, new: Path) -> None:
    """Give the new file the old one's group, owner, mode and access list, as far as is allowed."""
    if hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(new, -1, old.stat().st_gid)
            os.chown(new, old.stat().st_uid, -1)
    with suppress(OSError):
        shutil.copystat(old, new)
