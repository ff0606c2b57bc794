"""Builds the manual as a site: ``sphinx-build -W docs build/site``.

The pages are plain Markdown, so what only a site needs is added here as they are read.
"""

import re
from pathlib import Path

import labmod

project = "labmod"
release = labmod.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx_copybutton"]

myst_heading_anchors = 3
default_role = "code"
smartquotes = False  # which would turn an option's two hyphens into a dash
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autodoc_default_options = {"members": True}
toc_object_entries_show_parents = "hide"
copybutton_exclude = ".gp, .go"

html_theme = "furo"
html_title = f"labmod {release}"
html_show_copyright = False
html_copy_source = False
html_static_path = ["site"]
html_css_files = ["manual.css"]

FILE = re.compile(r'^```(\w+) title="([^"]+)"\n', re.MULTILINE)
PAGE_IN_LIST = re.compile(r"^- \[([^]]+)\]\(([\w/-]+)\.md\)", re.MULTILINE)


def navigation(index):
    """A menu for each section of the index page. A page that the index lacks then fails the build."""
    menus = []
    for section in index.split("\n## ")[1:]:
        entries = [f"{label} <{page}>" for label, page in PAGE_IN_LIST.findall(section)]
        if entries:
            menus.append(menu(entries, ":hidden:", f":caption: {section.splitlines()[0]}"))
    return "".join(menus)


def menu(entries, *options):
    return "\n".join(["\n```{toctree}", *options, "", *entries, "```\n"])


def adapt(app, page, source):
    text = FILE.sub(r"```{code-block} \1\n:caption: \2\n\n", source[0])
    text = re.sub(r"^```(\{code-block\} )?(csv|output)$", r"```\1text", text, flags=re.MULTILINE)
    if page == "index":
        text += navigation(text)
    if page == "api":
        pages = sorted(path.stem for path in (Path(app.srcdir) / "docstrings").glob("*.rst"))
        text += "\n## Arguments and examples\n" + menu(
            [f"docstrings/{name}" for name in pages], ":maxdepth: 1"
        )
    source[0] = text


def setup(app):
    app.connect("source-read", adapt)
