"""Sphinx's settings for the manual's site. From the project's folder, this builds it:

    sphinx-build -W -q -c docs/site . build/manual

The source is the whole checkout, so that links to the examples and the changelog work as they do on
a code host. The pages are plain Markdown, and what only Sphinx can read is added to them here.
"""

import inspect
import re
from typing import Any

from docutils import nodes
from pygments.lexers.special import TextLexer

import edgeplace

project = "edgeplace"
release = edgeplace.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

root_doc = "docs/README"
include_patterns = ["docs/*.md", "examples/*/README.md", "CHANGELOG.md"]
exclude_patterns = [".*", "build"]
myst_heading_anchors = 6
smartquotes = False  # they would turn the -- of an option into a dash

default_role = "py:obj"  # in a docstring, `solve` links to that function
autodoc_typehints = "none"
napoleon_use_ivar = True
napoleon_attr_annotations = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"edgeplace {release}"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_extra_path = ["index.html"]
html_copy_source = False
html_show_search_summary = False  # a browser does not let a local file fetch the excerpts
html_show_copyright = False


def navigation(contents: str) -> str:
    """Return a hidden table of contents for each heading of the first page, from its links.

    The entries take the pages' own titles.
    """
    trees = []
    for part in contents.split("\n## ")[1:]:
        entries = "".join(f"{page}\n" for page in re.findall(r"^- \[.*?\]\((.*?)\)", part, re.M))
        trees.append(
            f"\n```{{toctree}}\n:hidden:\n:caption: {part.splitlines()[0]}\n\n{entries}```\n"
        )
    return "".join(trees)


def reference() -> str:
    """Return the directives that document every public name, under a heading for each kind."""
    sections: dict[str, list[str]] = {"Functions": [], "Classes": [], "Errors": []}
    names = [name for name in edgeplace.__all__ if name != "milp"]
    for name in names:
        public = getattr(edgeplace, name)
        if inspect.isfunction(public):
            sections["Functions"].append(f".. autofunction:: {name}")
        elif issubclass(public, BaseException):
            sections["Errors"].append(f".. autoexception:: {name}()\n   :show-inheritance:")
        elif name == "ServerType":  # the only class that users call
            sections["Classes"].append(f".. autoclass:: {name}")
        else:
            members = "from_graph, from_matrix, from_points, with_limits"
            members = members if name == "Instance" else "to_dict, to_frame"
            options = f"   :members: {members}\n   :inherited-members:"
            sections["Classes"].append(f".. autoclass:: {name}()\n{options}")
    whole = [f"milp.{name}" for name in edgeplace.milp.__all__]
    sections["Functions"] += (f".. autofunction:: edgeplace.{name}" for name in whole)
    index = ", ".join(f"{{py:obj}}`~edgeplace.{name}`" for name in [*names, *whole])
    return f"\n{index}\n" + "".join(
        f"\n## {heading}\n\n```{{eval-rst}}\n.. currentmodule:: edgeplace\n\n"
        + "\n\n".join(directives)
        + "\n```\n"
        for heading, directives in sections.items()
    )


def add_directives(app: Any, page: str, source: list[str]) -> None:
    """Add the navigation to the first page, and the docstrings to the page of functions."""
    if page == root_doc:
        source[0] += navigation(source[0])
    elif page == "docs/functions":
        source[0] += reference()


def set_dashes(app: Any, tree: Any, page: str) -> None:
    """Turn the -- that Sphinx puts after a parameter's name into a dash, as smartquotes would."""
    for fields in tree.findall(nodes.field_list):
        for text in [each for each in fields.findall(nodes.Text) if each == " -- "]:
            text.parent.replace(text, nodes.Text(" \N{EN DASH} "))


def setup(app: Any) -> None:
    """Tell Sphinx to call our two functions on each page, and to show CSV as plain text."""
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", add_directives)
    app.connect("doctree-resolved", set_dashes)
