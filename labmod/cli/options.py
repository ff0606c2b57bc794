"""Arguments that several commands take."""

import argparse
from typing import TYPE_CHECKING, TypeAlias

from labmod.errors import LabmodError

if TYPE_CHECKING:
    from labmod.solve.protocol import Solvable

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "model", metavar="MODEL", help="a bundled model, a .py file with build(), or a .tab file"
    )
    parser.add_argument("--data", metavar="FILE", help="your own database in place of the bundled one")
    parser.add_argument("--accounts", metavar="FILE", help="the role of each account of a SAM")
    parser.add_argument(
        "--satellites", metavar="FILE", help="emissions, jobs, people and energy, for standard"
    )


def load_model(arguments: argparse.Namespace) -> "Solvable":
    from labmod.models.loading import load

    return load(
        arguments.model, data=arguments.data, accounts=arguments.accounts, satellites=arguments.satellites
    )


def add_force(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="replace the output if it exists")


class _Unasked(str):
    """A default, which `measure_of` can tell from the same word typed."""


LEVEL = _Unasked("level")


def add_against(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--against",
        metavar="NAME",
        help="compare with this run in place of the baseline, or with this policy draw by draw",
    )


def measure_of(arguments: argparse.Namespace) -> str | None:
    """What ``--as`` asks for. With ``--against`` it is per cent unless it says otherwise."""
    if arguments.against is None:
        return arguments.measure
    if isinstance(arguments.measure, _Unasked):
        return "percent"
    if arguments.measure == "level":
        raise LabmodError("--against compares runs, so it goes with --as percent or --as change.")
    return arguments.measure or "percent"


def conditions(items: list[str] | None) -> dict[str, list[str]]:
    """The labels that repeated ``--where DIM=LABEL`` options pick."""
    where: dict[str, list[str]] = {}
    for item in items or ():
        key, equals, label = item.partition("=")
        if not equals or not key.strip():
            raise LabmodError(f"--where takes DIM=LABEL, such as sector=Oil, not {item!r}.")
        where.setdefault(key.strip(), []).append(label)
    return where
