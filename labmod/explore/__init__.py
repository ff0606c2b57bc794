"""Results in a browser, a notebook or a file for someone who has no Python."""

from labmod.explore.briefing.document import brief
from labmod.explore.charts import bars, fan, heat_map, lines, pyramid, shares, table
from labmod.explore.exports import export
from labmod.explore.report import notebook
from labmod.explore.server import serve

__all__ = [
    "bars",
    "brief",
    "export",
    "fan",
    "heat_map",
    "lines",
    "notebook",
    "pyramid",
    "serve",
    "shares",
    "table",
]
