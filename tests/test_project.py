"""The project's own shape: its layers, its packaging and its public names."""

import ast
import doctest
import importlib
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement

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
def test_a_folder_is_installed_and_linked_inside_the_package(layer):
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    assert settings["package-dir"][f"edgeplace.{layer}"] == layer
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
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert project["keywords"]
    assert project["classifiers"]


def test_the_package_imports_without_its_links(tmp_path):
    without_links = shutil.ignore_patterns("__pycache__", *MAPPED)
    for layer in ("edgeplace", "problem"):
        shutil.copytree(ROOT / layer, tmp_path / layer, ignore=without_links)
    command = [sys.executable, "-S", "-E", "-c", "import edgeplace.problem.errors"]
    assert subprocess.run(command, cwd=tmp_path).returncode == 0


def test_every_public_name_exists_and_is_documented():
    manual = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    for module in (edgeplace, edgeplace.milp):
        for name in module.__all__:
            assert getattr(module, name)
            assert name in manual


def test_the_examples_in_docstrings():
    paths = [path for layer in LAYERS for path in modules(layer)]
    with_examples = [path for path in paths if ">>>" in path.read_text(encoding="utf-8")]
    assert with_examples
    for path in with_examples:
        module = importlib.import_module(f"{installed_name(path.parent)}.{path.stem}")
        assert doctest.testmod(module).failed == 0


def test_highs_with_the_faulty_presolve_is_never_installed():
    lines = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    (highs,) = (each for each in map(Requirement, lines) if each.name == "highspy")
    assert list(highs.specifier.filter(["1.13.1", "1.14.0", "1.15.0"])) == ["1.13.1", "1.15.0"]
