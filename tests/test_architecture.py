"""Imports run one way, models use the public API alone, and nothing needs POSIX."""

import ast
import re
from pathlib import Path

import pytest

import labmod

PACKAGE = Path(labmod.__file__).parent
FILES = sorted(PACKAGE.rglob("*.py"))
ANYONE = {"errors", "version"}
CORE = {"dims", "equations", "solve"}
FRONT = {"model", "scenario_files", "description", "checking"}
MAY_IMPORT = {
    "errors": set(),
    "version": set(),
    "dims": set(),
    "equations": {"dims"},
    "solve": {"dims", "equations"},
    "store": {"dims"},
    "data": {"dims", "equations"},
    **dict.fromkeys(FRONT, CORE | FRONT | {"data", "store"}),
    "ensemble": CORE | FRONT | {"data", "store"},
    "explore": {"dims", "data", "store"},
}
ON_TOP = {"models", "sweeping", "rerunning", "cli", "__init__", "__main__"}


def layer(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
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
