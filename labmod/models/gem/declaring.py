"""GEM's units, and what its blocks share while the model is declared."""

from labmod.models.declaring import Declarer
from labmod.models.gem.schema import MONEY

VOLUME = "million EGP_1976"
PRICE = "EGP/EGP_1976"
WORLD_PRICE = "FCU/EGP_1976"


class Economy(Declarer):
    value_units, volume_units = MONEY, VOLUME
