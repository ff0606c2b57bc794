"""The signatures and flags of the labmod that is installed.

Run on release 0.1.0, this printed `interface_0_1_0.json`.
"""

import argparse
import inspect
import json
import pkgutil
import runpy
import sys
import typing
from contextlib import suppress
from unittest import mock

PACKAGES = ["labmod", "labmod.data", "labmod.ensemble", "labmod.explore", "labmod.store", "labmod.models"]
PACKAGES += [f"labmod.models.{name}" for name in ("gem", "memli", "omage", "selection", "standard")]
IN_THE_MANUAL = [
    "labmod.models.omage.pipeline.inputs:Inputs",
    "labmod.models.omage.pipeline.steps:rebuild",
    "labmod.models.omage.pipeline.structure:starting_table",
]


def parameters_of(function):
    """Each one's name, kind and default as text; a required one has no default."""
    found = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.VAR_KEYWORD and (typed := typing.get_args(each.annotation)):
            found += [f"{name} KEYWORD_ONLY unstated" for name in typed[0].__annotations__]
        elif each.name != "self":
            default = "" if each.default is each.empty else f" {each.default!r}"
            found.append(f"{each.name} {each.kind.name}{default}")
    return found


def signatures():
    paths = list(IN_THE_MANUAL)
    for package in PACKAGES:
        for name in pkgutil.resolve_name(package).__all__:
            found = pkgutil.resolve_name(path := f"{package}:{name}")
            if inspect.isfunction(found):
                paths.append(path)
            elif inspect.isclass(found) and not issubclass(found, Exception):
                methods = [method for method, _ in inspect.getmembers(found, inspect.isfunction)]
                paths += [path, *(f"{path}.{method}" for method in methods if not method.startswith("_"))]
    return {path: parameters_of(pkgutil.resolve_name(path)) for path in paths}


def commands():
    """Each command's positional arguments in order, and its flags under each of their spellings."""
    with (
        mock.patch.object(argparse.ArgumentParser, "parse_known_args", autospec=True) as parse,
        mock.patch.object(sys, "argv", ["labmod"]),
        suppress(SystemExit),
    ):
        parse.side_effect = SystemExit
        runpy.run_module("labmod", run_name="__main__")
    return dict(_commands_under("labmod", parse.call_args.args[0]))


def _commands_under(name, parser):
    positionals, flags = [], {}
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for word, inner in action.choices.items():
                yield from _commands_under(f"{name} {word}", inner)
        elif not action.option_strings:
            positionals.append(action.nargs or 1)
        elif action.dest != "help":
            facts = {
                "values": 1 if action.nargs is None else action.nargs,
                "required": action.required,
                "repeatable": isinstance(action, argparse._AppendAction | argparse._ExtendAction),
                "choices": list(action.choices or ()),
                "default": action.nargs != 0 and action.default,
            }
            stated = {key: fact for key, fact in facts.items() if fact or key == "values"}
            flags |= dict.fromkeys(action.option_strings, stated)
    yield name, {"positionals": positionals, "flags": flags}


if __name__ == "__main__":
    names = {package: pkgutil.resolve_name(package).__all__ for package in PACKAGES}
    print(json.dumps({"names": names, "signatures": signatures(), "commands": commands()}, indent=1))
