"""The project's own shape: its layers, its packaging and its public names."""

import ast
import doctest
import importlib
import inspect
import re
import shutil
import subprocess
import sys
from dataclasses import is_dataclass
from pathlib import Path

import pytest

import edgeplace

ROOT = Path(__file__).resolve().parents[1]
MAPPED = ["problem", "networks", "heuristics", "milp", "solving", "validation", "report"]
LAYERS = [*MAPPED, "edgeplace"]


def modules(layer):
    """The layer's own files, without those behind the links in edgeplace/."""
    paths = {path.resolve() for path in (ROOT / layer).rglob("*.py")}
    return sorted(path for path in paths if path.is_relative_to(ROOT / layer))


def imported_layers(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        for parts in (name.split(".") for name in names):
            if parts[0] == "edgeplace":
                yield parts[1] if parts[1:] and parts[1] in LAYERS else "edgeplace"


@pytest.mark.parametrize("layer", LAYERS)
def test_a_folder_imports_only_from_those_before_it(layer):
    allowed = set(LAYERS[: LAYERS.index(layer) + 1])
    paths = modules(layer)
    assert paths
    for path in paths:
        assert set(imported_layers(path)) <= allowed, path


def installed_name(folder):
    parts = folder.relative_to(ROOT).parts
    return ".".join(parts if parts[0] == "edgeplace" else ("edgeplace", *parts))


@pytest.mark.parametrize("layer", MAPPED)
def test_a_folder_is_imported_and_linked_inside_the_package(layer):
    package = importlib.import_module(f"edgeplace.{layer}")
    assert Path(package.__file__).resolve().parent == ROOT / layer
    if (ROOT / "PKG-INFO").exists():  # a source distribution holds no links
        return
    link = ROOT / "edgeplace" / layer
    # Where git cannot make links, it writes each one's target into a plain file.
    target = str(link.readlink()) if link.is_symlink() else link.read_text()
    assert Path(target) == Path("..", layer)


def test_the_source_distribution_holds_what_the_readme_and_the_tests_use():
    grafted = re.findall(r"^graft (.*)", (ROOT / "MANIFEST.in").read_text(), re.M)
    linked = re.findall(r'(?:\]\(|src=")(\w+)/', (ROOT / "README.md").read_text(encoding="utf-8"))
    assert {*linked, "benchmarks", "tests"} <= set(grafted)


def test_the_package_imports_without_its_links(tmp_path):
    without_links = shutil.ignore_patterns("__pycache__", *MAPPED)
    for layer in ("edgeplace", "problem"):
        shutil.copytree(ROOT / layer, tmp_path / layer, ignore=without_links)
    command = [sys.executable, "-S", "-E", "-c", "import edgeplace.problem.errors"]
    assert subprocess.run(command, cwd=tmp_path).returncode == 0


def public_objects():
    """Every public function and class, and the methods that make an instance."""
    named = [getattr(each, name) for each in (edgeplace, edgeplace.milp) for name in each.__all__]
    makers = ("from_graph", "from_matrix", "from_points", "with_limits")
    named += [getattr(edgeplace.Instance, name) for name in makers]
    return [each for each in named if not inspect.ismodule(each)]


def section(public, heading):
    """The indented text under a heading of a docstring, or ''."""
    found = re.search(rf"^{heading}:\n((?:    .*\n?)+)", inspect.getdoc(public), re.M)
    return found[1] if found else ""


def entries(public, heading):
    return re.findall(r"^    (\w+): \S", section(public, heading), re.M)


@pytest.mark.parametrize("public", public_objects(), ids=lambda public: public.__name__)
def test_a_public_name_is_documented(public):
    """Its docstring has an example, and each of its parameters, its result and its errors."""
    assert ">>>" in public.__doc__
    for name in entries(public, "Attributes") if is_dataclass(public) else ():
        assert hasattr(public, name) or name in public.__dataclass_fields__
    if inspect.isclass(public) and public is not edgeplace.ServerType:
        return  # users are given these, and do not call them
    signature = inspect.signature(public)
    described = entries(public, "Args") + entries(public, "Keyword Args")
    assert sorted(described) == sorted(signature.parameters.keys() - {"self"})
    assert bool(section(public, "Returns")) == (signature.return_annotation is not None)
    assert entries(public, "Raises") or public is edgeplace.assigned  # it checks nothing itself


def test_the_examples_in_docstrings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # some of them write files
    paths = [path for layer in LAYERS for path in modules(layer)]
    with_examples = [path for path in paths if ">>>" in path.read_text(encoding="utf-8")]
    assert with_examples
    failed = 0
    for path in with_examples:
        module = importlib.import_module(f"{installed_name(path.parent)}.{path.stem}")
        failed += doctest.testmod(module).failed
    assert not failed
