"""Write docs/options.md from the command line's own declarations: python docs/site/options.py"""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import typer.main

from edgeplace.cli.app import application
from edgeplace.networks.keywords import ReadKeywords
from edgeplace.problem.keywords import declared
from edgeplace.problem.limits import Limits
from edgeplace.solving.keywords import Solving

PAGE = Path(__file__).resolve().parents[1] / "options.md"
INTRODUCTION = """\
<!-- Written by docs/site/options.py. Edit the options' help, and run that again. -->

# Options

This page has what `edgeplace COMMAND --help` prints. [Commands](commands.md) explains the answers.
"""
# The options that several commands take are listed once, under these headings.
SHARED = {
    "Solving": declared(Solving),
    "Limits and prices": declared(Limits),
    "Reading a network": {
        name: each for name, each in declared(ReadKeywords).items() if name not in declared(Limits)
    },
}


def as_markdown(text: str) -> str:
    """Return a help text on one line, with its options and patterns as code."""
    text = re.sub(r'(?<![\w-])(--?[a-z][a-z-]*|"[^" ]*\*[^" ]*")', r"`\1`", " ".join(text.split()))
    return text.replace("|", r"\|")


def table(parameters: Iterable[Any]) -> str:
    """Return a Markdown table with a row for each argument or option."""
    rows = ["| Option | Meaning |", "|---|---|"]
    for each in parameters:
        flags = ", ".join(each.opts) if each.param_type_name == "option" else ""
        meaning = as_markdown(each.help)
        if flags and each.required:
            meaning += " It is required."
        elif each.default is not None and each.default is not False:
            meaning += f" The default is `{each.default}`."
        rows.append(f"| `{' '.join(filter(None, [flags, each.metavar]))}` | {meaning} |")
    return "\n".join(rows)


def page() -> str:
    """Return the page: a section for each command, and then one for each shared group."""
    sections, shared = [INTRODUCTION.strip()], {}
    program: Any = typer.main.get_command(application())
    for name, command in program.commands.items():
        own = {each.name: each for each in command.params}
        links = []
        for heading, keywords in SHARED.items():
            if keywords.keys() <= own.keys():
                shared[heading] = [own.pop(keyword) for keyword in keywords]
                links.append(f"[{heading.lower()}](#{heading.lower().replace(' ', '-')})")
        sections += [f"## {name}", *map(as_markdown, command.help.split("\n\n"))]
        if own:
            sections.append(table(own.values()))
        if links:
            sections.append(f"It also takes these options: {'; '.join(links)}.")
    for heading, parameters in shared.items():
        sections += [f"## {heading}", table(parameters)]
    return "\n\n".join(sections) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
