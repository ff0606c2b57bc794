"""The Selection Model of Saudi Arabia (Cappelen and Magnussen 1996, Statistics Norway Documents 96/14).

`build`, `database` and `reproduce` serve the full model, and their `_aggregate` twins the three small models
of chapter 3. The paper prints no database: both are reconstructed.
"""

from .aggregate.base_year import database as database_aggregate
from .aggregate.model import build as build_aggregate
from .full.base_year import database
from .full.model import build
from .reproduction import reproduce, reproduce_aggregate

__all__ = ["build", "build_aggregate", "database", "database_aggregate", "reproduce", "reproduce_aggregate"]
