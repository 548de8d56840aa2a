"""The manual's `sh` and `python` blocks run and print what it shows, and its links resolve.

A `text` block that follows such a block, with no prose between them, shows its standard output.
The lines shown must be consecutive whole lines of the real output. Runs of spaces count as one,
and `...` stands for any text, such as a time or lines that are left out.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import edgeplace as ep
from edgeplace.cli.app import run

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("examples/*/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
BODY = r"((?:(?!```).*\n)*)```\n"
END = "<end of block>"
RUNNERS = {
    "sh": (["bash", "-ec"], f"echo '{END}'\n"),
    "python": ([sys.executable, "-c"], f"print('{END}')\n"),
}


def examples(page, language):
    """Return the code of each block, and the output that is shown for it or else ''."""
    return re.findall(
        rf"^```{language}\n{BODY}(?:\n```text\n{BODY})?", page.read_text("utf-8"), re.M
    )


def is_shown_rightly(shown, printed):
    def tidy(text):
        return "\n".join(" ".join(line.split()) for line in text.strip().splitlines())

    pattern = ".*".join(map(re.escape, tidy(shown).split("...")))
    return bool(re.search(f"^{pattern}$", tidy(printed), re.M | re.S))


@pytest.mark.parametrize(
    ("shown", "is_right"),
    [
        ("cost  12\nload 3", True),
        ("solved in ... s\n...\nload 3", True),
        ("cost 1", False),
        ("cost 13", False),
        ("load 3\ncost 12", False),
        ("solved in ... s\nload 3", False),
    ],
)
def test_the_rule_for_shown_outputs(shown, is_right):
    assert is_shown_rightly(shown, "solved in 0.2 s\n cost 12\nload 3\n") == is_right


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if examples(page, "(?:sh|python)")],
    ids=lambda page: str(page.relative_to(ROOT)),
)
def test_the_examples_run_and_print_what_is_shown(page, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    folder = tmp_path / page.parent.relative_to(ROOT) if "examples" in page.parts[-3:] else tmp_path
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = {**os.environ, "PATH": path, "PYTHONUTF8": "1", "COLUMNS": "80"}
    for language, (command, mark_end) in RUNNERS.items():
        if language == "sh" and os.name != "posix":
            if examples(page, language):
                pytest.skip("Windows has no bash")
            continue
        blocks = examples(page, language)
        script = "".join(code + mark_end for code, _ in blocks)
        done = subprocess.run(
            [*command, script], cwd=folder, env=environment, capture_output=True, encoding="utf-8"
        )
        assert done.returncode == 0, done.stderr
        for (code, shown), printed in zip(blocks, done.stdout.split(END)[:-1], strict=True):
            assert not shown or is_shown_rightly(shown, printed), f"{code}now prints:\n{printed}"


def test_the_readme_shows_its_first_answer(capsys):
    (commands, shown), *_ = examples(ROOT / "README.md", "bash")
    assert shown
    assert run(commands.partition(".venv/bin/edgeplace ")[2].split()) == 0
    assert is_shown_rightly(shown, capsys.readouterr().out)


def test_the_example_study_is_the_one_that_the_manual_runs():
    ((command, _),) = examples(ROOT / "examples/heuristic/README.md", "bash")
    from_the_root = command.replace("study.toml", "examples/heuristic/study.toml")
    assert from_the_root in dict(examples(ROOT / "docs/studies.md", "sh"))


def test_the_whole_models_claim_no_optimum_at_a_time_limit(capsys):
    (example,) = (
        code for code, _ in examples(ROOT / "docs/api.md", "python") if "pyomo_model" in code
    )
    exec(example.replace("60", "0"), {"ep": ep, "instance": ep.read("zoo:Geant2012")})
    assert capsys.readouterr().out.count("not proven") == 2


@pytest.mark.parametrize(
    ("page", "language", "position", "file"),
    [
        ("researcher", "python", 0, "heuristic/heuristic.py"),
        ("researcher", "toml", 0, "tutorial/study.toml"),
        ("planner", "csv", 0, "tutorial/districts.csv"),
        ("planner", "csv", 1, "tutorial/sizes.csv"),
    ],
)
def test_a_tutorial_quotes_its_files(page, language, position, file):
    quoted, _ = examples(ROOT / f"docs/tutorial-{page}.md", language)[position]
    assert (ROOT / "examples" / file).read_text("utf-8").startswith(quoted)


@each_page
def test_the_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        other = page.parent / target if target else page
        assert other.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", other.read_text("utf-8"), re.M)
            slugs = [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
            assert anchor in slugs
