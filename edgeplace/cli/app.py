"""The Typer application: which commands there are."""

import functools
import inspect
import sys
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from typing import Annotated, Any, get_args

import typer
from typer.core import TyperCommand

import edgeplace
from edgeplace.cli.commands import check, export, front, gaps, plan, solve, worst
from edgeplace.cli.compile import compile
from edgeplace.cli.groups import with_groups
from edgeplace.cli.parsing import require_number
from edgeplace.cli.streams import emit, is_closed_pipe, warn
from edgeplace.cli.study import study
from edgeplace.cli.verify import verify
from edgeplace.problem.errors import InputError

_COMMANDS = (solve, plan, gaps, front, check, worst, verify, export, study, compile)


def _show_version(asked: bool) -> None:
    """Print the version and exit, if `--version` is given."""
    if asked:
        emit(f"edgeplace {edgeplace.__version__}\n")
        raise typer.Exit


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


class _Passing(Exception):
    """An exception that carries another past Typer, which would turn that into exit status 1."""


def _passing_failures(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command, so that errors which Typer would swallow reach `run` as `_Passing`."""

    @functools.wraps(command)
    def guarded(**given: Any) -> None:
        try:
            command(**given)
        except (EOFError, OSError, SystemExit) as error:
            raise _Passing(error) from None

    return guarded


class _Command(TyperCommand):
    """A command that checks its numbers, and warns of an option given twice.

    Typer would refuse a number with no fix, and silently take the last of two values.
    """

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Parse the arguments, refuse a malformed number, and warn of each overridden option."""
        values, extra, order = self.make_parser(ctx).parse_args(args=list(args))
        if extra and isinstance(values.get("periods"), list):
            raise InputError(
                f"Unexpected argument {extra[0]!r}. --periods takes one word, such as day,night. "
                'Put a pattern in quotes, as in --periods "h*", or the shell may expand it.'
            )
        for option, count in Counter(order).items():
            if count > 1 and not (option.multiple or getattr(option, "is_flag", False)):
                last = values[option.name or ""]
                warn(
                    f"{option.opts[-1]} is given {count} times, and only the last counts: {last!r}."
                )
        for option in order:
            if kind := self._number_type(option.name or ""):
                require_number(option.opts[-1], values[option.name or ""], kind is int)
        return super().parse_args(ctx, args)

    def _number_type(self, name: str) -> type | None:
        """Return int or float if the parameter of this name takes such a number, or else None."""
        assert self.callback
        parameter = inspect.signature(self.callback).parameters.get(name)
        declared = get_args(parameter.annotation)[0] if parameter else None
        return next((kind for kind in (int, float) if declared in (kind, kind | None)), None)


def application(words: Collection[str] | None = None) -> typer.Typer:
    """Return the Typer application, with all commands or for a command line of these words.

    A command that the words do not name is only listed, as all the options take long to build.
    """
    app = typer.Typer(
        callback=_edgeplace,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,  # Rich's help takes longer to load than all the rest
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    for command in _COMMANDS:
        if words is None or command.__name__ in words:
            app.command(cls=_Command)(with_groups(_passing_failures(command)))
        else:
            app.command(command.__name__, help=command.__doc__)(lambda: None)
    return app


def run(arguments: Sequence[str] | None) -> int:
    """Run the application, and return the exit status of its command, or raise its failure."""
    app = application(sys.argv[1:] if arguments is None else arguments)
    try:
        # On Windows, Typer would take the name plan[1].csv for a pattern that matches plan1.csv.
        app(arguments, prog_name="edgeplace", windows_expand_args=False)
    except SystemExit as end:
        reader_left = isinstance(end.__context__, BrokenPipeError)  # as in `--help | head`
        return 0 if reader_left else int(end.code or 0)
    except OSError as error:  # Typer does not know the same case on Windows
        if not is_closed_pipe(error):
            raise
        emit("")  # drops the unwritten help, on which Python would fail again as it exits
        return 0
    except _Passing as passing:
        (failure,) = passing.args
    else:
        return 0
    raise failure
