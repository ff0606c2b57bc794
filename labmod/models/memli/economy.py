"""What MEMLI's blocks share while the model is declared."""

import xarray as xr

import labmod as lm
from labmod.models.declaring import Declarer
from labmod.models.memli.schema import PRICE


class Economy(Declarer):
    def __init__(self, model: lm.Model, data: xr.Dataset) -> None:
        super().__init__(model, data)
        self.parameter("base_price", 1.0, "Every price index in 1985", units=PRICE, bounds=(1, 1))
