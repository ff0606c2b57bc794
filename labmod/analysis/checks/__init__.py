"""The checks that a sound model passes."""

from labmod.analysis.checks.suite import CheckReport, check_model

__all__ = ["CheckReport", "check_model"]
