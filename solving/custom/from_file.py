"""Reading FILE.py:FUNCTION, with the sibling modules that it imports. None of it is run here."""

import ast
import hashlib
import os
import symtable
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path

from edgeplace.problem.errors import InputError, unknown_choice
from edgeplace.solving.custom.heuristic import Heuristic, Source


def names_a_file(given: str) -> bool:
    """Whether a method's name is meant as FILE.py:FUNCTION, even if it is incomplete."""
    return given.lower().endswith(".py") or ":" in given


def from_file(given: str, folder: Path = Path(), role: str = "heuristic") -> Heuristic:
    """Pack the function that FILE.py:FUNCTION names, with the modules beside it that it imports.

    A relative path starts from `folder`. `role` is what an error calls it: "heuristic" or "model".
    """
    file, _, function = given.rpartition(":")
    if not file or not function.isidentifier():
        kind = "method" if role == "heuristic" else role
        raise InputError(f"The {kind} {given!r} names no function. Write it as FILE.py:FUNCTION.")
    path = folder / os.path.expanduser(file)
    main = _read(path, role)
    takes_lam = False
    if tree := _parse(main):  # a syntax error is reported later, when the function is loaded
        _require_defined(function, file, main, tree)
        takes_lam = _may_take_lam(function, tree)
    home = Path(main.path).parent
    siblings = _siblings(main, home)
    digest = hashlib.sha256(function.encode())
    for name, source in [("", main), *sorted(siblings.items())]:
        digest.update(name.encode() + hashlib.sha256(source.code.replace(b"\r\n", b"\n")).digest())
    return Heuristic(
        function=function,
        digest=digest.hexdigest(),
        takes_lam=takes_lam,
        file_name=path.name,
        main=main,
        siblings=siblings,
        search_path=(str(home), *sys.path),
    )


def _read(path: Path, role: str = "heuristic") -> Source:
    """Read a user's Python file, or raise InputError."""
    try:
        return Source(str(path.resolve()), path.read_bytes())
    except OSError as error:
        raise InputError(
            f"Cannot read the {role}'s file {path}: {error.strerror}. Check the path."
        ) from None


def _parse(source: Source) -> ast.Module | None:
    """Return a file's syntax tree, or None if it does not compile."""
    try:
        with warnings.catch_warnings(action="ignore"):
            compile(source.code, source.path, "exec", dont_inherit=True)
            return ast.parse(source.code)
    except (SyntaxError, ValueError):
        return None


def _require_defined(function: str, file: str, main: Source, tree: ast.Module) -> None:
    """Raise InputError unless the file defines or imports this name. A star import may do so."""
    if any(isinstance(node, ast.alias) and node.name == "*" for node in ast.walk(tree)):
        return
    symbols = symtable.symtable(ast.unparse(tree), main.path, "exec").get_symbols()
    defined = [each.get_name() for each in symbols if each.is_assigned() or each.is_imported()]
    if function not in defined:
        functions = [each.get_name() for each in symbols if each.is_namespace()]
        raise InputError(f"{file}: {unknown_choice('function', function, functions or defined)}")


def _may_take_lam(function: str, tree: ast.Module) -> bool:
    """Whether the function may have a parameter `lam`, and so must run once for each λ.

    Only a plain `def` shows its parameters, so the answer is yes for anything else.
    """
    rebound = any(
        isinstance(node, ast.Name) and node.id == function and isinstance(node.ctx, ast.Store)
        for node in ast.walk(tree)
    )
    for node in reversed(tree.body):
        if isinstance(node, ast.FunctionDef) and node.name == function:
            names = [each.arg for each in (*node.args.args, *node.args.kwonlyargs)]
            return rebound or bool(node.decorator_list) or "lam" in names
    return True


def _siblings(main: Source, home: Path) -> dict[str, Source]:
    """Return, by name, the modules under `home` that a file imports, directly or through others."""
    found: dict[str, Source] = {}
    unread = [("", main)]
    while unread:
        package, source = unread.pop()
        for name in _imported(source, package):
            base = home.joinpath(*name.split("."))
            if name in found or name.partition(".")[0] == "edgeplace":
                continue
            if os.path.isfile(base / "__init__.py"):
                found[name] = _read(base / "__init__.py")
                unread.append((name, found[name]))
            elif os.path.isfile(base.with_suffix(".py")):
                found[name] = _read(base.with_suffix(".py"))
                unread.append((name.rpartition(".")[0], found[name]))
    return found


def _imported(source: Source, package: str) -> Iterator[str]:
    """Yield every name that may be a module which this source imports, parents included."""
    tree = _parse(source)
    for node in ast.walk(tree) if tree else ():
        if not isinstance(node, ast.Import | ast.ImportFrom):
            continue
        start: list[str] = []
        if isinstance(node, ast.ImportFrom):
            above = package.split(".")
            start = above[: len(above) + 1 - node.level] if node.level else []
            start += (node.module or "").split(".")
        for alias in node.names:
            parts = [part for part in (*start, *alias.name.split(".")) if part.isidentifier()]
            yield from (".".join(parts[:count]) for count in range(1, len(parts) + 1))
