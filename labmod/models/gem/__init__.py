"""GEM, the general equilibrium model of Egypt in 1976 (Osman 1979), on a reconstructed SAM."""

from labmod.models.gem.loading import database, social_accounting_matrix
from labmod.models.gem.model import build
from labmod.models.gem.reproduction import reproduce

__all__ = ["build", "database", "reproduce", "social_accounting_matrix"]
