"""An internal failure: telling the user what to report."""

import platform
import shlex
import tempfile
import traceback
from collections.abc import Sequence
from importlib import metadata

import edgeplace
from edgeplace.cli import streams


def tell_failure(error: BaseException, arguments: Sequence[str]) -> None:
    """Tell the user of an internal error, and write a file with the details for a bug report."""
    cause = " ".join(f"{type(error).__name__}: {error}".split()).rstrip(":. ")
    streams.tell(f"Error: edgeplace itself failed, with {cause:.500}.")
    details = _details(error, arguments)
    try:
        with tempfile.NamedTemporaryFile(prefix="edgeplace-", suffix=".txt", delete=False) as file:
            file.write(details.encode(errors="backslashreplace"))
    except OSError:
        streams.tell("Please report it with these lines and, if you can, your input.")
        for line in details.splitlines():
            streams.tell(line)
    else:
        streams.tell(
            f"Please report it with the file {file.name}, which holds the command, the versions "
            "and the traceback, and, if you can, with your input."
        )


def _details(error: BaseException, arguments: Sequence[str]) -> str:
    """Return the text of a bug report: the command, the versions and the traceback."""
    packages = sorted({f"{each.name} {each.version}" for each in metadata.distributions()})
    lines = [
        shlex.join(["edgeplace", *arguments]),
        f"edgeplace {edgeplace.__version__}, Python {platform.python_version()}, "
        f"{platform.platform()}",
        ", ".join(packages),
        "".join(traceback.format_exception(error)),
    ]
    return "\n".join(lines)
