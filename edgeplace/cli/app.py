"""The Typer application: which commands there are."""

from typing import Annotated

import typer

import edgeplace
from edgeplace.cli.commands import check, export, front, gaps, solve
from edgeplace.cli.groups import with_groups
from edgeplace.cli.streams import emit
from edgeplace.cli.study import study

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # Rich's help takes longer to load than all the rest
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(asked: bool) -> None:
    if asked:
        emit(f"edgeplace {edgeplace.__version__}\n")
        raise typer.Exit


@app.callback()
def _edgeplace(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Edge server placement: proven optima, published heuristics, and the gaps between them.

    \b
    For a start:
      edgeplace gaps zoo:Geant2012 -n 2-8
      edgeplace solve zoo:Geant2012 -n 5 -o map.png
      edgeplace front lattice:7x7 --weights random:3-9 -n 5 -o front.html
    """


for _command in (solve, gaps, front, check, export, study):
    app.command()(with_groups(_command))
