"""The program written against release 0.1.0 runs, and uses all that the release offered."""

import contextlib
import functools
import inspect
import io
import json
import pkgutil
import re
import runpy
import sys
from collections import defaultdict
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from releases.program.commands import command_lines

HERE = Path(__file__).parent
RECORD = json.loads((HERE / "interface_0_1_0.json").read_text(encoding="utf-8"))
PARTS = ["modelling", "results", "databases", "papers"]


def watched(function, uses, is_method):
    """Notes the positions and keywords of the calls that the program itself makes."""

    @functools.wraps(function)
    def call(*positional, **named):
        if Path(sys._getframe(1).f_code.co_filename).parent == HERE / "program":
            uses.update(["called", *range(len(positional) - is_method), *named])
        return function(*positional, **named)

    return call


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Run a part of the program, once; gives how it called each function."""

    @functools.cache
    def run_part(part):
        uses = defaultdict(set)
        with pytest.MonkeyPatch.context() as patch, contextlib.chdir(tmp_path_factory.mktemp(part)):
            for path in RECORD["signatures"]:
                module, name = path.split(":")
                name += ".__init__" * inspect.isclass(pkgutil.resolve_name(path))
                kind, _, name = name.rpartition(".")
                owner = pkgutil.resolve_name(f"{module}:{kind}")
                patch.setattr(owner, name, watched(getattr(owner, name), uses[path], bool(kind)))
            runpy.run_module(f"releases.program.{part}")
        return uses

    return run_part


@pytest.mark.parametrize("part", PARTS)
def test_the_program_runs(part, run):
    assert any(run(part).values())


def test_the_program_uses_every_argument_in_every_way(run):
    unused = {}
    for path, parameters in RECORD["signatures"].items():
        wanted = {"called"}
        for position, (name, kind, *_) in enumerate(map(str.split, parameters)):
            wanted |= {position} if "POSITIONAL" in kind else set()
            wanted |= {name} if "KEYWORD" in kind else set()
        if missing := wanted.difference(*(run(part)[path] for part in PARTS)):
            unused[path] = missing
    assert unused == {}


def test_the_program_uses_the_names_that_are_not_called():
    text = "".join(file.read_text(encoding="utf-8") for file in (HERE / "program").glob("*.py"))
    for package, names in RECORD["names"].items():
        for name in (name for name in names if f"{package}:{name}" not in RECORD["signatures"]):
            assert re.search(rf"\b{package.replace('labmod', 'lm')}\.{name}\b", text), name


def test_the_command_lines_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(HERE / "program" / "commands.py"), run_name="__main__")
    assert (tmp_path / "report.html").is_file()


@pytest.mark.parametrize("name", RECORD["commands"])
def test_the_command_lines_use_every_flag_and_choice(name):
    recorded, prefix = RECORD["commands"][name], name.split()
    lines = [words[len(prefix) :] for words, *_ in command_lines() if words[: len(prefix)] == prefix]
    pairs = {pair for words in lines for pair in zip(words, [*words[1:], None], strict=False)}
    for flag, facts in recorded["flags"].items():
        given = {value for word, value in pairs if word == flag}
        assert given and given >= set(facts.get("choices", ())), flag
    counts = [next((at for at, word in enumerate(words) if word[0] == "-"), len(words)) for words in lines]
    assert max(counts) >= len(recorded["positionals"])


@pytest.mark.filterwarnings("ignore:.*found in sys.modules:RuntimeWarning")
@pytest.mark.parametrize(
    ("module", "column"), [("memli.fitting", "factor"), ("selection.aggregate.fitting", "value")]
)
def test_the_fitting_modules_of_the_manual_print_their_files(module, column, monkeypatch, capsys):
    # The searches themselves are slow, so each ends where it starts.
    monkeypatch.setattr("scipy.optimize.least_squares", lambda _, start, *a, **k: SimpleNamespace(x=start))
    monkeypatch.setattr(
        "scipy.optimize.differential_evolution", lambda _, bounds, **k: SimpleNamespace(x=np.mean(bounds, 1))
    )
    runpy.run_module(f"labmod.models.{module}", run_name="__main__")
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert len(printed) > 10 and np.isfinite(printed[column]).all()
