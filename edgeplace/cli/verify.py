"""The command `verify`."""

from typing import Annotated

import typer

import edgeplace as ep
from edgeplace.cli import streams
from edgeplace.cli.options import Json, Reading
from edgeplace.problem.errors import InputError
from edgeplace.report.text import json_text, visible


def verify(
    file: Annotated[str, typer.Argument(metavar="FILE", help="As --certificate wrote it.")],
    network: Annotated[
        str | None, typer.Argument(metavar="[NETWORK]", help="Confirm that it is about this one.")
    ] = None,
    *,
    json: Json = False,
    reading: Reading,
) -> None:
    """Check a certificate, by a program that shares no code with the solver.

    The exit status is 0 if its reasoning holds, 1 for a wrong step or another instance, and 2 for a
    file that is no certificate.
    """
    if network is None and reading.given:
        raise InputError("These options say how to read a NETWORK. Give one, or leave them out.")
    found = ep.verify(file, None if network is None else reading.network(network))
    text = "".join(f"{visible(line)}\n" for line in found.lines)
    streams.emit(json_text(found.to_dict()) if json else text)
    raise typer.Exit(streams.NO_ANSWER if found.status == "rejected" else 0)
