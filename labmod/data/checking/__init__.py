"""Say what is wrong with a SAM or an input-output database, largest fault first."""

from labmod.data.checking.input_output import IoCheck, check_io
from labmod.data.checking.sam import SamCheck, check_sam

__all__ = ["IoCheck", "SamCheck", "check_io", "check_sam"]
