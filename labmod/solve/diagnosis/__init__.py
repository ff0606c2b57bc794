"""Why a closure cannot be solved, in the modeller's terms, and which swaps would mend it."""

from labmod.solve.diagnosis.causes import weak_instruments
from labmod.solve.diagnosis.report import ClosureError, closure_error

__all__ = ["ClosureError", "closure_error", "weak_instruments"]
