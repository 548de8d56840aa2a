"""Lets commands share a group of options, which Typer has no notion of."""

import functools
import inspect
from collections.abc import Callable, Iterator
from dataclasses import is_dataclass
from typing import Annotated, Any, is_typeddict

import typer

from edgeplace.problem.keywords import declared


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command so that Typer sees each grouped parameter as its separate options.

    The wrapper builds the groups from the parsed options, and passes them to the command.

    A group is a TypedDict of declared keywords, or a dataclass of options and further groups.
    """

    @functools.wraps(command)
    def run(**given: Any) -> None:
        _called(command, given)

    flat = [each.replace(kind=each.KEYWORD_ONLY) for each in _options(command)]
    run.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    run.__annotations__ = {each.name: each.annotation for each in flat}
    return run


def _is_group(kind: Any) -> bool:
    """Whether a parameter of this type stands for several options."""
    return is_dataclass(kind) or is_typeddict(kind)


def _options(group: Any) -> Iterator[inspect.Parameter]:
    """Yield a parameter, annotated for Typer, for each option of a command or a group."""
    if not is_typeddict(group):
        for each in inspect.signature(group).parameters.values():
            yield from _options(each.annotation) if _is_group(each.annotation) else [each]
        return
    for name, keyword in declared(group).items():
        option = typer.Option(
            keyword.flag, metavar=keyword.symbol or None, help=keyword.help(False)
        )
        kind, hint = inspect.Parameter.KEYWORD_ONLY, Annotated[keyword.typed | None, option]
        yield inspect.Parameter(name, kind, default=keyword.default, annotation=hint)


def _called(group: Any, given: dict[str, Any]) -> Any:
    """Call a command, or build a group of options, from the flat option values in `given`.

    Nested groups are built first. A TypedDict group gets only the values that differ from their
    defaults.
    """
    if is_typeddict(group):
        return {at: given[at] for at, each in declared(group).items() if given[at] != each.default}
    arguments = {
        name: _called(each.annotation, given) if _is_group(each.annotation) else given[name]
        for name, each in inspect.signature(group).parameters.items()
    }
    return group(**arguments)
