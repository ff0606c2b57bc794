"""Plotly traces and layouts for the notebook's charts, in the explorer's colours.

Years run across a chart; any other labels run down it.
"""

import html
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from labmod.explore.catalogue import theme
from labmod.explore.frames import Grid

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

THEME = theme()
BASELINE_LINE = {"color": THEME["muted"], "dash": "dot", "width": 2}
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


def series_style(grid: Grid, frame: pd.DataFrame, place: int) -> dict[str, Any]:
    """A scenario has the same colour in every chart, and a baseline is grey."""
    if frame.columns.name != "scenario":
        return line_style(place)
    own = grid.place_of(frame.columns[place])
    return BASELINE_LINE if own is None else line_style(own)


def tinted(colour: str, opacity: float) -> str:
    return f"rgba({', '.join(str(part) for part in bytes.fromhex(colour[1:]))}, {opacity})"


def named(grid: Grid, frame: pd.DataFrame) -> pd.DataFrame:
    """With long names in place of codes."""
    for axis, labels in enumerate(frame.axes):
        if labels.name != "year":
            frame = frame.set_axis(pd.Index(grid.spoken(labels), name=labels.name), axis=axis)
    return frame


def add_baseline(
    figure: "Figure", baseline: pd.DataFrame | None, colours: list[str], axes: tuple[str, ...] = ()
) -> "Figure":
    """Dotted lines over years, or a tick on each bar. As shapes, they leave the scenario's traces alone."""
    if baseline is None:
        return figure
    shapes = []
    for place, (_, values) in enumerate(baseline.items()):
        known = values.dropna()
        if is_over_years(baseline):
            path = "M" + "L".join(f"{year},{value:.12f}" for year, value in known.sort_index().items())
        else:
            ticks = zip(np.flatnonzero(values.notna()), known, strict=True)
            path = "".join(f"M{x:.12f},{y - 0.45}L{x:.12f},{y + 0.45}" for y, x in ticks)
        line = {"color": colours[place], "width": 2, "dash": "dot" if is_over_years(baseline) else "solid"}
        if len(known):
            shapes.append({"type": "path", "path": path, "line": line, "xref": axes[place] if axes else "x"})
    return figure.update_layout(shapes=shapes)


def is_over_years(frame: pd.DataFrame) -> bool:
    return frame.index.name == "year" and len(frame) > 1


def over(frame: pd.DataFrame, column: Any, **looks: Any) -> Trace:
    values = frame[column].tolist()
    places: Trace = {"x": frame.index.tolist(), "y": values}
    if not is_over_years(frame):
        places = {"x": values, "y": [escaped(label) for label in frame.index], "orientation": "h"}
    return {"type": "scatter", "name": escaped(column), **places, **looks}


def marks(frame: pd.DataFrame, column: Any, colour: str, mode: str) -> Trace:
    marker = {"color": colour, "symbol": "diamond", "size": 9}
    return over(
        frame, column, mode=mode if is_over_years(frame) else "markers", line={"color": colour}, marker=marker
    )


def band(frame: pd.DataFrame, low: str, high: str, name: str, colour: str) -> list[Trace]:
    if not is_over_years(frame):
        lengths = (frame[high] - frame[low]).tolist()
        ends = [
            f"{name}: {one:.4g} to {other:.4g}" for one, other in zip(frame[low], frame[high], strict=True)
        ]
        bar = over(
            frame, high, type="bar", x=lengths, base=frame[low].tolist(), name=name, marker_color=colour
        )
        return [bar | {"hovertext": ends, "hoverinfo": "y+text"}]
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
        "change": f"Change from {grid.slicer.runs.against}{units}",
        "percent": f"Per cent against {grid.slicer.runs.against}",
    }[grid.measure]
    if grid.measure != "level" and frame.notna().any(axis=None) and not frame.fillna(0).any(axis=None):
        grid.notes.append("No change.")
    remarks = [" · ".join([measure, *grid.captions]), *grid.notes]
    values = {"ticksuffix": suffix(grid), "zerolinecolor": THEME["muted"], "zerolinewidth": 1}
    top = 70 + 18 * len(remarks)
    if is_over_years(frame):
        # Over a few years plotly would tick half-years too, and print each year twice.
        years = {"tickformat": "d", "showgrid": False, "dtick": 1 if len(frame) <= 10 else None}
        axes = {"xaxis": years, "yaxis": values, "height": top + 400}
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
