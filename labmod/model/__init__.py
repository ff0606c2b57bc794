"""``lm.Model``, the front that modellers use."""

from labmod.model.front import Model

__all__ = ["Model"]
