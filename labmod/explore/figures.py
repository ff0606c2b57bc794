"""Plotly traces and layouts for the notebook's charts, in the explorer's colours.

Years run across a chart; any other labels run down it.
"""

import html
from typing import TYPE_CHECKING, Any

import pandas as pd

from labmod.explore.catalogue import theme
from labmod.explore.frames import Grid

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

THEME = theme()
Trace = dict[str, Any]


def escaped(label: object) -> str:
    """Plotly reads a little HTML in its text, and a notebook reads mathematics between dollar signs."""
    return html.escape(str(label), quote=False).replace("$", "&#36;")


def suffix(grid: Grid) -> str:
    return "%" if grid.measure == "percent" else ""


def line_style(place: int) -> dict[str, Any]:
    count = len(THEME["series"])
    dash = THEME["dashes"][(place + 2 * (place // count)) % count]
    return {"color": THEME["series"][place % count], "dash": dash, "width": 2.5}


def _over_years(frame: pd.DataFrame) -> bool:
    return frame.index.name == "year"


def over(frame: pd.DataFrame, column: Any, **looks: Any) -> Trace:
    values = frame[column].tolist()
    places: Trace = {"x": frame.index.tolist(), "y": values}
    if not _over_years(frame):
        places = {"x": values, "y": [escaped(label) for label in frame.index], "orientation": "h"}
    return {"type": "scatter", "name": escaped(column), **places, **looks}


def marks(frame: pd.DataFrame, column: Any, colour: str, mode: str) -> Trace:
    marker = {"color": colour, "symbol": "diamond", "size": 9}
    return over(
        frame, column, mode=mode if _over_years(frame) else "markers", line={"color": colour}, marker=marker
    )


def band(frame: pd.DataFrame, low: str, high: str, name: str, colour: str) -> list[Trace]:
    if not _over_years(frame):
        lengths = (frame[high] - frame[low]).tolist()
        return [
            over(frame, high, type="bar", x=lengths, base=frame[low].tolist(), name=name, marker_color=colour)
        ]
    edge = {"mode": "lines", "line": {"width": 0, "color": colour}}
    return [
        over(frame, low, showlegend=False, **edge),
        over(frame, high, name=name, fill="tonexty", fillcolor=colour, **edge),
    ]


def figure(grid: Grid, traces: list[Trace], frame: pd.DataFrame) -> "Figure":
    from plotly.graph_objects import Figure

    units = "" if grid.units == "dimensionless" else f", {grid.units}"
    measure = {
        "level": f"Level{units}",
        "change": f"Change from the baseline{units}",
        "percent": "Per cent against the baseline",
    }[grid.measure]
    remarks = [" · ".join([measure, *grid.captions]), *grid.notes]
    values = {"ticksuffix": suffix(grid), "zerolinecolor": THEME["muted"], "zerolinewidth": 1}
    top = 70 + 18 * len(remarks)
    if _over_years(frame):
        axes = {"xaxis": {"tickformat": "d", "showgrid": False}, "yaxis": values, "height": top + 400}
    else:
        labels = {"type": "category", "range": [len(frame) - 0.5, -0.5], "dtick": 1, "showgrid": False}
        axes = {"xaxis": values, "yaxis": labels, "height": top + 90 + max(160, 22 * len(frame))}
    subtitle = {"text": "<br>".join(map(escaped, remarks)), "font": {"color": THEME["muted"], "size": 12}}
    layout = {
        "template": "plotly_white",
        "font": {"family": THEME["font"], "color": THEME["ink"]},
        "title": {
            "text": f"<b>{escaped(grid.title)}</b>",
            "subtitle": subtitle,
            "x": 0.01,
            "y": 1,
            "yanchor": "top",
            "pad": {"t": 16},
        },
        "legend": {
            "orientation": "h",
            "yref": "container",
            "y": 0,
            "yanchor": "bottom",
            "traceorder": "normal",
        },
        "margin": {"t": top, "l": 10, "r": 20, "b": 40},
    }
    return Figure(traces, layout | axes)
