"""Today's functions and commands accept every call that those of release 0.1.0 did."""

import json
import pkgutil
from pathlib import Path

import pytest
from releases import interface

RECORD = json.loads((Path(__file__).parent / "interface_0_1_0.json").read_text(encoding="utf-8"))
# The counts of values that each count may grow into.
WIDER = {0: (0,), 1: (1, "?", "+", "*"), "?": ("?", "*"), "+": ("+", "*"), "*": ("*",)}


def broken_calls(old, new):
    """What a caller of the old parameters would trip over in the new."""
    old, new = (
        {words[0]: words[1:] for words in (each.split(" ", 2) for each in side)} for side in (old, new)
    )
    ordered = [
        [
            "*" if kind == "VAR_POSITIONAL" else name
            for name, (kind, *_) in side.items()
            if "POSITIONAL" in kind
        ]
        for side in (old, new)
    ]
    faults = [] if ordered[1][: len(ordered[0])] == ordered[0] else ["the order"]
    takes_any = ["VAR_KEYWORD"] in new.values()
    for name, (kind, *default) in old.items():
        if kind == "VAR_POSITIONAL" or (name not in new and takes_any):
            continue
        if name not in new or "KEYWORD" not in new[name][0]:
            faults.append(f"the keyword {name}")
        elif default and (not new[name][1:] or default not in (["unstated"], new[name][1:])):
            faults.append(f"the default of {name}")
    required = [name for name, (kind, *default) in new.items() if not default and "VAR" not in kind]
    return faults + [f"the new argument {name}" for name in required if name not in old]


@pytest.fixture(scope="module")
def commands():
    return interface.commands()


@pytest.mark.parametrize("package", RECORD["names"])
def test_a_package_keeps_its_names(package):
    module = pkgutil.resolve_name(package)
    assert set(RECORD["names"][package]) <= {name for name in module.__all__ if hasattr(module, name)}


@pytest.mark.parametrize("path", RECORD["signatures"])
def test_a_function_accepts_the_calls_that_it_did(path):
    assert broken_calls(RECORD["signatures"][path], interface.parameters_of(pkgutil.resolve_name(path))) == []


@pytest.mark.parametrize(
    ("changed", "faults"),
    [
        (lambda a=0, b=1, c=2, d=3: None, []),
        (lambda a, d=3, b=1, *, c=2: None, ["the order"]),
        (lambda a, *, b=1, c=2: None, ["the order"]),
        (lambda a, /, b=1, *, c=2: None, ["the keyword a"]),
        (lambda a, b=1, *, renamed=2: None, ["the keyword c"]),
        (lambda a, b=5, *, c: None, ["the default of b", "the default of c"]),
        (lambda a, b=1, *, c=2, d: None, ["the new argument d"]),
    ],
)
def test_each_kind_of_break_is_noticed(changed, faults):
    assert broken_calls(*map(interface.parameters_of, (lambda a, b=1, *, c=2: None, changed))) == faults


@pytest.mark.parametrize("name", RECORD["commands"])
def test_a_command_accepts_the_lines_that_it_did(name, commands):
    old, new = RECORD["commands"][name], commands[name]
    count = len(old["positionals"])
    kept, added = new["positionals"][:count], new["positionals"][count:]
    assert all(now in WIDER[then] for then, now in zip(old["positionals"], kept, strict=True))
    assert set(added) <= {"?", "*"}
    for flag, then in old["flags"].items():
        now = new["flags"][flag]
        assert now["values"] in WIDER[then["values"]], flag
        assert all(now.get(fact) == then[fact] for fact in ("repeatable", "default") if fact in then), flag
        assert "choices" not in now or set(then.get("choices", [None])) <= set(now["choices"]), flag
    for flag, now in new["flags"].items():
        assert "required" not in now or "required" in old["flags"].get(flag, {}), flag
