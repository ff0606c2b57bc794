"""Checking a model, for the command line and for users' own tests."""

from labmod.analysis.checks import CheckReport
from labmod.errors import LabmodError, SolveError
from labmod.model.arguments import capability, is_model
from labmod.solve.protocol import Solvable


def check(model: Solvable, *, strict: bool = True) -> CheckReport:
    """Test the base year, the closures, price homogeneity, the identities, and that no variable is unused.

    A failure raises, with the whole report as its message, unless ``strict`` is false. ``model`` is what
    ``lm.Model`` or ``lm.load`` gives. The report has ``passed`` and ``outcomes``.

    >>> lm.check(lm.load("standard")).passed
    True
    """
    if not is_model(model):
        raise LabmodError(f"lm.check takes a model, as lm.load() gives, not {type(model).__name__}.")
    report: CheckReport = capability(model, "run_checks", "Checking")()
    if strict and not report.passed:
        raise SolveError(f"Model {model.info.name!r} fails its checks.\n{report}")
    return report
