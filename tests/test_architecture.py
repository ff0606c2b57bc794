"""Imports run one way, private names stay private, models use the public API, and nothing needs POSIX."""

import ast
import re
from collections import namedtuple
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import labmod

PACKAGE = Path(labmod.__file__).parent
FILES = sorted(PACKAGE.rglob("*.py"))
ANYONE = {"errors", "progress", "version"}
ENGINE = {"dims", "equations", "scenarios", "solve", "analysis"}
FILES_AND_RESULTS = {"dims", "scenarios", "data", "results", "store"}
MAY_IMPORT = {
    "errors": set(),
    "progress": set(),
    "version": set(),
    "dims": set(),
    "equations": {"dims"},
    "data": {"dims", "equations"},
    "scenarios": {"dims", "data"},
    "solve": {"dims", "equations", "scenarios"},
    "analysis": ENGINE,
    "results": {"dims", "scenarios"},
    "store": {"dims", "data", "scenarios", "results"},
    "model": ENGINE | FILES_AND_RESULTS,
    "ensemble": FILES_AND_RESULTS | {"solve", "model"},
    "gempack": ENGINE | FILES_AND_RESULTS | {"model"},
    "explore": FILES_AND_RESULTS,
}
ON_TOP = {"models", "rerunning", "cli", "__init__", "__main__"}


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")


MODULES = {module_name(path): path for path in FILES}


@cache
def tree(path):
    return ast.parse(path.read_text(encoding="utf-8"))


def layer(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


def imported(path):
    for node in ast.walk(tree(path)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def own_imports(path):
    return [name.split(".")[1:] for name in imported(path) if name.split(".")[0] == "labmod"]


@pytest.mark.parametrize("name", sorted({layer(path) for path in FILES} - ON_TOP))
def test_imports_run_one_way(name):
    for path in (path for path in FILES if layer(path) == name):
        used = {parts[0] if parts else "labmod" for parts in own_imports(path)}
        assert used <= MAY_IMPORT[name] | ANYONE | {name}, path


def test_no_circle_of_imports():
    """Imports inside functions, and those for type checking alone, count too."""
    uses = {
        name: {each if each in MODULES else each.rpartition(".")[0] for each in imported(path)} - {name}
        for name, path in MODULES.items()
    }
    TopologicalSorter(uses).prepare()  # raises, with the circle
    packages = {name: allowed - {name} for name, allowed in MAY_IMPORT.items()}
    assert len(list(TopologicalSorter(packages).static_order())) == len(packages)


def is_private(name):
    """A named tuple's `_replace` and its kin are public, in spite of their spelling."""
    return name.startswith("_") and not name.endswith("__") and not hasattr(namedtuple("Any", ""), name)


def private_names_made_in(path):
    made = set()
    for node in ast.walk(tree(path)):
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            made.add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            made.add(node.id)
        elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            made.update([node.attr] if getattr(node.value, "id", "") in ("self", "cls") else [])
    return set(filter(is_private, made))


def test_no_module_reads_the_private_names_of_another():
    made = {path: private_names_made_in(path) for path in FILES}
    ours = set().union(*made.values())
    for path in FILES:
        used = {node.attr for node in ast.walk(tree(path)) if isinstance(node, ast.Attribute)}
        assert not (used & ours) - made[path], path
        assert not [parts for parts in own_imports(path) if any(map(is_private, parts))], path


def test_no_module_hides_a_function_that_loads_on_first_use():
    for package in (labmod, labmod.data):
        functions = {name for name in package.__all__ if callable(getattr(package, name))}
        assert not {f"{package.__name__}.{name}" for name in functions} & set(MODULES)


def test_each_file_stays_short_and_says_its_job():
    for path in FILES:
        assert ast.get_docstring(tree(path)), path
        assert len(path.read_text(encoding="utf-8").splitlines()) <= 350, path


def test_the_guide_and_the_tests_have_every_package():
    root = Path(__file__).parents[1]
    guide = (root / "docs" / "architecture.md").read_text(encoding="utf-8")
    for name in {layer(path) for path in FILES if path.parent != PACKAGE}:
        assert f"| `{name}` |" in guide, name
        assert (root / "tests" / name).is_dir(), name


def test_models_use_the_public_api_alone():
    for path in (path for path in FILES if layer(path) == "models" and path.parent.name != "models"):
        own = path.relative_to(PACKAGE).parts[1]
        for parts in own_imports(path):
            is_shared = parts[:1] == ["models"] and (parts[1] == own or parts[1] not in labmod.models.__all__)
            is_public = len(parts) <= 1 or parts[0] == "errors"
            is_exported = len(parts) == 2 and parts[1] in getattr(
                getattr(labmod, parts[0], None), "__all__", ()
            )
            assert is_shared or is_public or is_exported, f"{path}: {'.'.join(parts)}"


def test_no_model_is_named_below_the_models():
    for path in (path for path in FILES if layer(path) not in ON_TOP):
        assert not re.search(r"\b(omage|memli|gem)\b", path.read_text(encoding="utf-8")), path


def test_nothing_needs_posix():
    posix = {"fcntl", "grp", "pty", "pwd", "resource", "termios", "tty"}
    for path in FILES:
        assert not posix & {name.split(".")[0] for name in imported(path)}, path
        calls = r"os\.(fork|kill|getuid|setsid|symlink|statvfs)\b|SIG(KILL|ALRM|HUP)|/tmp\b|/dev/"
        assert not re.search(calls, path.read_text(encoding="utf-8")), path
