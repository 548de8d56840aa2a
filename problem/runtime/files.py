"""Writing a file whole or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from edgeplace.problem.errors import InputError


def require_writable(path: str | os.PathLike[str]) -> None:
    """Refuse a path that cannot be written, so that no work is done in vain."""
    with _draft(Path(path)):
        pass


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a draft's path, with the same ending. It replaces `path` if the block succeeds."""
    with _draft(Path(path)) as draft:
        yield draft
        os.replace(draft, os.path.realpath(path))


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
        draft.touch()
        try:
            yield draft
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"Cannot write {path}: {cause}. Give another path.") from None
