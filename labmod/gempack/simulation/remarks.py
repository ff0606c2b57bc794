"""What a reader of a run must be told: its shocks, its accuracy, and results that cannot be right."""

import textwrap
from collections.abc import Sequence

import numpy as np

from labmod.gempack.commands.command_file import CommandFile, ShockStatement
from labmod.gempack.faults import warn
from labmod.gempack.running.interpreter import Interpreter
from labmod.gempack.solving.accuracy import Accuracy
from labmod.scenarios.definitions import Scenario

_MOST_SHOCKS = 6


def of_method(commands: CommandFile) -> str:
    if len(commands.method.steps) == 1:
        return f"Accuracy under {commands.name}: {Accuracy(commands.method)}"
    return (
        f"{commands.name} is solved by {commands.method}. A run whose estimated error is large has a warning."
    )


def of_shocks(name: str, statements: Sequence[ShockStatement]) -> list[str]:
    """A scenario's text only names its command file, so a brief would not otherwise say what was shocked."""
    shown = [textwrap.shorten(each.text, 90, placeholder=" ...") for each in statements[:_MOST_SHOCKS]]
    rest = [f"and {len(statements) - _MOST_SHOCKS:,} more"] * (len(statements) > _MOST_SHOCKS)
    return [f"Shocks of {name}: {'; '.join(shown + rest)}."] if statements else []


def report_accuracy(
    scenario: Scenario, accuracies: Sequence[Accuracy], has_years: bool, notes: list[str]
) -> None:
    if accuracies:
        worst = min(accuracies, key=lambda each: (each.good, -each.largest))
        when = ", in its least accurate year" if has_years and len(worst.method.steps) > 1 else ""
        notes.append(f"Accuracy of {scenario.name}{when}: {worst}")
        if message := max(accuracies, key=lambda each: each.poor).warning:
            warn(f"Scenario {scenario.name!r}: {message}")


def warn_of_signs(model: Interpreter, results: np.ndarray) -> None:
    if (is_past := model.is_percent & (results < -100 - 1e-6)).any():
        names = [each.name for each in model.variables if is_past[each.span].any()]
        warn(
            f"Some of {', '.join(names[:5])}{' and others' * (len(names) > 5)} fall by more than 100 per "
            "cent, so their levels change sign. If they cannot, use more steps or smaller shocks."
        )
