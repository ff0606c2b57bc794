"""The checks that a sound model passes."""

from labmod.solve.checks.suite import CheckReport, check_model

__all__ = ["CheckReport", "check_model"]
