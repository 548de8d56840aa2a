"""Writing a file whole or not at all, and never over an input."""

import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from edgeplace.problem.errors import InputError

_HELD = "another program may hold it open"  # Windows then refuses to write or replace a file


class NotWrittenWarning(UserWarning):
    """A file was not written, and the answer is returned without it."""

    def __init__(self, message: str, has_failed: bool = True) -> None:
        super().__init__(message)
        self.has_failed = has_failed  # or else the old file was kept on purpose


def files_among(*given: object) -> tuple[str, ...]:
    """Return the absolute paths of those arguments that name an existing file."""
    names = (os.fsdecode(each) for each in given if isinstance(each, str | os.PathLike))
    return tuple(map(os.path.realpath, filter(os.path.isfile, map(os.path.expanduser, names))))


def is_one_of(path: Path, files: Iterable[object]) -> bool:
    """Whether the path leads to one of these files, also through a link or in another case."""
    return os.path.isfile(path) and any(map(path.samefile, files_among(*files)))


def require_no_input(path: Path, inputs: Iterable[object], instead: str = "name") -> None:
    """Refuse to write over a file that was read."""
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
    """Yield a draft's path, with the same ending. It replaces `path` if the block succeeds."""
    target = Path(os.path.realpath(path))
    with _draft(Path(path)) as draft:
        yield draft
        try:
            os.replace(draft, target)
        except PermissionError:
            spare = draft.rename(target.with_stem(f"{target.stem}-{uuid.uuid4().hex[:6]}"))
            raise InputError(
                f"Cannot replace {path}: {_HELD}. The new one is kept as {spare}."
            ) from None


@contextmanager
def _draft(path: Path) -> Iterator[Path]:
    draft = Path(os.path.realpath(path)).with_name(f".{uuid.uuid4().hex}{path.suffix}")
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
    """Keep the group, owner, mode and access list, as far as we and the file system may."""
    if hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(new, -1, old.stat().st_gid)
            os.chown(new, old.stat().st_uid, -1)
    with suppress(OSError):
        shutil.copystat(old, new)
