"""MEMLI, a demand-driven input-output model of Indonesia with energy use and CO2 emissions.

Bowitz, Mæhle, Sasmitawidjaja and Widoyono (1996), Statistics Norway Reports 96/1. The paper
prints no database, so the bundled one is reconstructed.
"""

from labmod.models.memli.model import build_1, build_2
from labmod.models.memli.reconstruction import database
from labmod.models.memli.reproduction import reproduce_1, reproduce_2

__all__ = ["build_1", "build_2", "database", "reproduce_1", "reproduce_2"]
