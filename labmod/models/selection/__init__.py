"""The Selection Model of Saudi Arabia (Cappelen and Magnussen 1996, Statistics Norway Documents 96/14).

`build`, `database` and `reproduce` serve the full model, and their `_aggregate` twins the three small models
of chapter 3. The paper prints no database: both are reconstructed.
"""

from labmod.models.selection.aggregate.base_year import database as database_aggregate
from labmod.models.selection.aggregate.model import build as build_aggregate
from labmod.models.selection.full.base_year import database
from labmod.models.selection.full.model import build
from labmod.models.selection.reproduction import reproduce, reproduce_aggregate

__all__ = ["build", "build_aggregate", "database", "database_aggregate", "reproduce", "reproduce_aggregate"]
