"""Checking a model, for the command line and for users' own tests."""

from labmod.analysis.checks import CheckReport, check_model
from labmod.errors import LabmodError, SolveError
from labmod.model.front import Model


def check(model: Model, *, strict: bool = True) -> CheckReport:
    """Test the base year, the closures, price homogeneity, the identities, and that no variable is unused.

    A failure raises, with the whole report as its message, unless ``strict`` is false.
    """
    if not isinstance(model, Model):
        raise LabmodError(f"lm.check takes a model, as lm.load() gives, not {type(model).__name__}.")
    report = check_model(model._solver(), model._anchors)
    if strict and not report.passed:
        raise SolveError(f"Model {model.name!r} fails its checks.\n{report}")
    return report
