import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

# A shell's background job ignores Ctrl-C, and so would the processes that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)
# Bytecode is kept for each module that is used, or else hundreds of processes would make it anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False


def pytest_sessionstart(session):
    """Compile every kernel before pytest-xdist's workers start, so that none waits for another."""
    if getattr(session.config.option, "numprocesses", None):
        import edgeplace

        with suppress(edgeplace.InputError):  # with no cache, each worker compiles for itself
            edgeplace.compile()


def pytest_collection_modifyitems(items):
    """Start with the manual's examples, which are the longest, so that the workers end together."""
    items.sort(key=lambda item: item.path.name != "test_docs.py")


@pytest.fixture(scope="session")
def shared():
    """The folder of public data and reference cases beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the public data and reference cases are not beside this checkout")
    return folder


@pytest.fixture(scope="session")
def program():
    """Find one of Debian's programs. CI installs them all, so there a missing one is a failure."""

    def program(name, package):
        if not (path := shutil.which(name)):
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} ({package}) is absent")
        return path

    return program


@pytest.fixture
def no_figures(monkeypatch):
    """Leave out the figures of a study, which take seconds."""
    monkeypatch.setattr("edgeplace.report.study.writing.study_figures", lambda _: ())


@pytest.fixture
def typeset(program, tmp_path):
    """Set files in an article, which must compile and hold them, and return the printed words."""
    pdflatex = program("pdflatex", "texlive-latex-recommended")
    pdftotext = program("pdftotext", "poppler-utils")

    def typeset(*paths, preamble="", options=""):
        for path in paths:  # the article loads only the packages that the files name
            preamble += re.search(r"% Needs (.usepackage{.*})", Path(path).read_text("utf-8"))[1]
        inputs = "".join(f"\\input{{{Path(path).resolve().as_posix()}}}\n\n" for path in paths)
        (tmp_path / "paper.tex").write_text(
            f"\\documentclass[{options}]{{article}}{preamble}\\pagestyle{{empty}}\n"
            f"\\begin{{document}}\n{inputs}\\end{{document}}\n"
        )
        how = {"cwd": tmp_path, "capture_output": True, "errors": "replace"}
        done = subprocess.run([pdflatex, "-interaction=nonstopmode", "paper.tex"], **how)
        assert done.returncode == 0, done.stdout
        for fault in ("Overfull", "too large"):
            assert fault not in done.stdout
        return subprocess.run([pdftotext, "-layout", "paper.pdf", "-"], **how).stdout.split()

    return typeset
