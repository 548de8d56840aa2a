"""Keywords that are declared once, in a TypedDict, for the Python calls and the command line.

`edgeplace --help` imports this module, so it may load no heavy library.
"""

import difflib
import functools
import inspect
import re
import textwrap
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, ParamSpec, TypeVar, get_args

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


@dataclass(frozen=True)
class Keyword:
    """The description of a keyword, which stands beside its type in `Annotated[...]`."""

    symbol: str  # what stands for its value in `--help`, such as the C of `--capacity C`
    meaning: str  # a sentence, for `--help` and for docstrings
    typed: Any = str  # the type of its value on the command line
    _: KW_ONLY
    default: Any = None
    names_file: bool = False  # a text is the path of an input, which in a study starts at its file
    name: str = ""  # `declared` fills this in

    @property
    def flag(self) -> str:
        """The keyword's option on the command line, such as `--max-distance`."""
        return "--" + self.name.replace("_", "-")

    def help(self, in_python: bool) -> str:
        """Return its description, for a docstring or else for `--help`."""
        may_repeat = self.typed == list[str] and not in_python
        return self.meaning + " May repeat." * may_repeat


def declared(group: Any) -> dict[str, Any]:
    """Return, by name, the `Keyword` with which each field of a TypedDict is annotated."""
    hints = group.__annotations__
    return {name: replace(get_args(hint)[1], name=name) for name, hint in hints.items()}


def spelt_out(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
    """Decorate a function that ends in `**keywords: Unpack[Group]`, as if it listed each keyword.

    `inspect.signature` and `help` then show them, and any other keyword raises a TypeError.
    """
    signature = inspect.signature(function)
    *own, rest = signature.parameters.values()
    (group,) = get_args(rest.annotation)
    keywords, kinds = declared(group), inspect.Parameter
    parameters = {
        each.name: each.replace(kind=max(each.kind, kinds.POSITIONAL_OR_KEYWORD)) for each in own
    }
    for name, keyword in keywords.items():
        hint = get_args(group.__annotations__[name])[0]
        added = inspect.Parameter(
            name, kinds.KEYWORD_ONLY, default=keyword.default, annotation=hint
        )
        parameters.setdefault(name, added)

    @functools.wraps(function)
    def checked(*arguments: Arguments.args, **given: Arguments.kwargs) -> Returned:
        for name in given.keys() - parameters.keys():
            message = f"{function.__name__}() got an unexpected keyword argument {name!r}."
            near = difflib.get_close_matches(name, parameters, 1)
            raise TypeError(f"{message} Did you mean {near[0]!r}?" if near else message)
        return function(*arguments, **given)

    lines = (f"{name}: {keyword.help(in_python=True)}" for name, keyword in keywords.items())
    indents: dict[str, Any] = {"initial_indent": " " * 4, "subsequent_indent": " " * 8}
    listed = "\n".join(textwrap.fill(line, 96, **indents) for line in lines)
    first, *last = re.split(r"(?=\n\n(?:Returns|Raises):)", inspect.getdoc(function) or "")
    checked.__doc__ = "".join([first, f"\n\nKeyword Args:\n{listed}", *last])
    checked.__signature__ = signature.replace(parameters=[*parameters.values()])  # type: ignore[attr-defined]
    return checked
