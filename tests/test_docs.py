"""The manual's examples run, and its links lead somewhere."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import labmod as lm
from labmod.cli.main import parser
from labmod.solve.protocol import Solvable

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def named(page):
    return page.relative_to(ROOT).as_posix()


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize("page", [page for page in PAGES if BLOCK.search(text_of(page))], ids=named)
def test_examples_run(page, tmp_path, monkeypatch, cli):
    """Titled blocks are files, python blocks share a namespace, and labmod lines must succeed.

    Each line of an output block must be one that the commands above it printed.
    """
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    namespace, printed = {"__name__": "__main__"}, []
    for language, title, code in BLOCK.findall(text_of(page)):
        if title:
            Path(title).write_text(code, encoding="utf-8")
        elif language == "python":
            exec(compile(code, named(page), "exec"), namespace)
        elif language == "sh":
            for line in code.replace("\\\n", " ").splitlines():
                if line.startswith("labmod "):
                    status, output, message = cli(*shlex.split(line, comments=True)[1:])
                    assert status == 0, f"{line}\n{message}"
                    printed += [each.split() for each in output.splitlines()]
        elif language == "output":
            assert not [line for line in code.splitlines() if line.split() not in [[], *printed]]


def test_the_index_lists_every_page():
    listed = re.findall(r"^- \[.*?\]\((\S+)\)", text_of(ROOT / "docs" / "index.md"), re.MULTILINE)
    assert sorted(["README.md", "docs/index.md", *(f"docs/{page}" for page in listed)]) == sorted(
        map(named, PAGES)
    )


@pytest.mark.parametrize("page", PAGES, ids=named)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", BLOCK.sub("", text_of(page))):
        path, _, anchor = target.partition("#")
        linked = page.parent / path if path else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(linked), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w\- ]", "", each.lower()).replace(" ", "-") for each in headings}, (
                target
            )


def test_the_reference_has_every_public_name_and_command():
    api = text_of(ROOT / "docs" / "api.md")
    internal = {*vars(Solvable), "origin", "run_checks", "under_closures"}  # see docs/architecture.md
    methods = [name for name in dir(lm.Model) if not name.startswith("_") and name not in internal]
    for name in [
        *lm.__all__,
        *methods,
        *lm.data.__all__,
        *lm.store.__all__,
        *lm.explore.__all__,
        *lm.ensemble.__all__,
        *(name for model in lm.models.__all__ for name in getattr(lm.models, model).__all__),
        *(
            name
            for page in PAGES
            for name in re.findall(r"^from labmod\S* import (\w+)", text_of(page), re.M)
        ),
    ]:
        assert re.search(rf"[`.]{name}\b", api), name
    commands = text_of(ROOT / "docs" / "commands.md")
    for name in parser()._subparsers._group_actions[0].choices:
        assert f"labmod {name}" in commands
