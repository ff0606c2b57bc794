"""The explorer's charts for a notebook, each a plotly Figure from one call.

Every function takes a result (or a store's path) and a variable's name. ``where`` selects labels or groups,
and the dimensions that are not drawn are aggregated by the variable's rule. ``measure`` is "level", "change"
or "percent": by default per cent, the change for balances and rates, and levels for a baseline alone.
``against`` names a run to compare with in place of the baseline, or a sweep's policy, draw by draw.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from labmod.errors import LabmodError
from labmod.explore import figures
from labmod.explore.frames import Grid
from labmod.explore.sources import Source

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

Where: TypeAlias = Mapping[str, Any] | None
QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
_STATISTICS = ["5th percentile", "25th percentile", "Median", "75th percentile", "95th percentile"]


def table(
    result: Source,
    name: str,
    *,
    rows: str | None = None,
    columns: str | None = None,
    where: Where = None,
    measure: str | None = None,
    against: str | None = None,
) -> pd.DataFrame:
    """The numbers of a chart. By default the largest dimension runs down, and years or scenarios across.

    ``rows`` and ``columns`` choose otherwise. ``result``, ``name``, ``where``, ``measure`` and ``against``
    are as for `lines`.

    >>> result = lm.load("standard").solve("no-tariffs")
    >>> lm.explore.table(result, "tariff_revenue", rows="commodity", measure="percent").values.tolist()
    [[-100.0], [-100.0]]
    """
    grid = Grid(result, name, where, measure, against)
    rows = (
        rows or grid.largest(but=columns) or ("year" if grid.has_years and columns != "year" else "scenario")
    )
    across = [key for key in (["year"] if grid.has_years else []) + ["scenario"] if key != rows]
    return grid.frame(rows, columns or next(iter(across), None))


def lines(
    result: Source,
    name: str,
    *,
    series: str = "scenario",
    where: Where = None,
    measure: str | None = None,
    against: str | None = None,
) -> "Figure":
    """Lines over the years, one for each label of ``series``.

    ``result`` is a result or the path of a store, and ``name`` one of its variables. ``where`` maps
    dimensions or groupings to the labels to keep, and ``measure`` is "level", "change" or "percent".
    ``against`` names a run to compare with in place of the baseline, or a sweep's policy, draw by draw. The
    chart is a plotly figure: a notebook draws it, and ``chart.show()`` opens it in a browser.

    >>> result = lm.load("standard").solve("no-tariffs", years="2021:2023")
    >>> chart = lm.explore.lines(result, "output", series="sector")
    >>> len(chart.data)
    2
    """
    grid = Grid(result, name, where, measure, against)
    frame = grid.frame("year", series)
    baseline = grid.baseline(frame)
    styles = [figures.series_style(grid, frame, place) for place in range(frame.shape[1])]
    if baseline is not None:  # dots are the baseline's
        styles = [style | {"dash": "solid"} for style in styles]
    frame, mode = figures.named(grid, frame), "lines" if len(frame) > 1 else "markers"
    traces = [
        figures.over(frame, column, mode=mode, line=style)
        for column, style in zip(frame, styles, strict=True)
    ]
    figure = figures.figure(grid, traces, frame)
    return figures.add_baseline(figure, baseline, [style["color"] for style in styles])


def bars(
    result: Source,
    name: str,
    *,
    by: str | None = None,
    top: int = 20,
    where: Where = None,
    measure: str | None = None,
    against: str | None = None,
) -> "Figure":
    """Winners and losers: the ``top`` labels of ``by`` that are largest in size, ranked.

    ``result``, ``name``, ``where``, ``measure`` and ``against`` are as for `lines`.

    >>> chart = lm.explore.bars(lm.load("standard").solve("no-tariffs"), "output", by="sector")
    >>> chart.write_html("output.html")
    """
    grid = Grid(result, name, where, measure, against)
    frame = grid.frame(by or grid.largest() or "scenario", None)
    frame = grid.ranked(frame, frame.columns[0], top)
    baseline, frame = grid.baseline(frame), figures.named(grid, frame)
    colours = np.where(frame.iloc[:, 0] < 0, figures.THEME["loss"], figures.THEME["gain"]).tolist()
    bar = figures.over(frame, frame.columns[0], type="bar", marker={"color": colours}, showlegend=False)
    return figures.add_baseline(figures.figure(grid, [bar], frame), baseline, [figures.THEME["ink"]])


def heat_map(
    result: Source,
    name: str,
    *,
    rows: str | None = None,
    columns: str | None = None,
    where: Where = None,
    measure: str | None = None,
    against: str | None = None,
) -> "Figure":
    """Two dimensions or groupings against each other: by default the two largest.

    ``rows`` and ``columns`` choose them.
    ``result``, ``name``, ``where``, ``measure`` and ``against`` are as for `lines`.

    >>> result = lm.load("standard").solve("no-tariffs")
    >>> chart = lm.explore.heat_map(result, "factor_demand", rows="factor", columns="sector")
    """
    grid = Grid(result, name, where, measure, against)
    rows = rows or grid.largest(but=columns) or "scenario"
    frame = grid.frame(rows, columns or grid.largest(but=rows) or ("year" if grid.has_years else "scenario"))
    frame = figures.named(grid, frame)
    signed = grid.measure != "level" or (frame < 0).any(axis=None)
    heat = {
        "type": "heatmap",
        "z": frame.to_numpy(),
        "x": [figures.escaped(label) for label in frame.columns],
        "y": [figures.escaped(label) for label in frame.index],
        "colorscale": figures.THEME["diverging" if signed else "sequential"],
        "zmid": 0 if signed else None,
        "colorbar": {"ticksuffix": figures.suffix(grid)},
        "xgap": 1,
        "ygap": 1,
    }
    figure = figures.figure(grid, [heat], frame)
    figure.update_xaxes(type="category", ticksuffix="", showgrid=False, dtick=1)
    return figure.update_layout(height=figure.layout.height + 100).update_yaxes(type="category")


def pyramid(
    result: Source,
    name: str,
    *,
    age: str = "age",
    sides: str = "gender",
    where: Where = None,
    measure: str = "level",
    against: str | None = None,
) -> "Figure":
    """A population pyramid. Changes, which have signs, get two ordinary panels instead of mirrored ones.

    ``age`` and ``sides`` name its two dimensions. ``result``, ``name``, ``where``, ``measure`` and
    ``against`` are as for `lines`.

    >>> people = xr.DataArray([[9.0, 8.0], [5.0, 6.0]], {"age": ["0-39", "40+"], "gender": ["Men", "Women"]})
    >>> with lm.Model("census") as m:
    ...     population = m.exogenous("population", people, aggregate="sum")
    >>> chart = lm.explore.pyramid(m.solve(), "population")
    """
    grid = Grid(result, name, where, measure, against)
    frame = grid.frame(age, sides)
    if frame.shape[1] != 2:
        raise LabmodError(f"A pyramid has two sides, but {sides!r} has {frame.shape[1]} labels here.")
    baseline, frame = grid.baseline(frame), figures.named(grid, frame)
    traces = [
        figures.over(frame, column, type="bar", xaxis=axis, marker={"color": figures.THEME["series"][colour]})
        for column, axis, colour in zip(frame, ("x", "x2"), (0, 4), strict=True)
    ]
    both = np.append(frame, [] if baseline is None else baseline)
    limits = [1.05 * np.nanmin(both, initial=0), 1.05 * np.nanmax(both, initial=0)]
    mirrored = measure == "level" and limits[0] == 0
    gap = 0 if mirrored else 0.04
    figure = figures.figure(grid, traces, frame)
    return figures.add_baseline(figure, baseline, [figures.THEME["ink"]] * 2, ("x", "x2")).update_layout(
        xaxis={"domain": [0, 0.5 - gap], "range": limits[::-1] if mirrored else limits},
        xaxis2={"domain": [0.5 + gap, 1], "range": limits, "ticksuffix": figures.suffix(grid)},
        yaxis={"range": [-0.5, len(frame) - 0.5]},
    )


def fan(
    result: Source,
    name: str,
    *,
    by: str | None = None,
    where: Where = None,
    measure: str | None = None,
    against: str | None = None,
) -> "Figure":
    """Each policy's median and its 25-75 and 5-95 per cent ranges over its draws, by year or by ``by``.

    Policies are never pooled, so a named scenario is a line of its own.
    ``result``, ``name``, ``where``, ``measure`` and ``against`` are as for `lines`.

    >>> cuts = lm.Scenario("cuts", [lm.Shock("tariff_rate", percent={"uniform": [-100, 0]})])
    >>> result = lm.sweep(lm.load("standard"), cuts, store=None, keep=["output"], draws=16).compute()
    >>> chart = lm.explore.fan(result, "output", by="sector")
    """
    grid = Grid(result, name, where, measure, against)
    groups = grid.ensembles()
    every = [run for solved in groups.values() for run in solved]
    runs = grid.frame(by or ("year" if grid.has_years else grid.largest()), "scenario", every)
    traces, frames = [], []
    for policy, solved in groups.items():
        spread = np.quantile(runs[solved].to_numpy(), QUANTILES, axis=1).T
        frames.append(figures.named(grid, pd.DataFrame(spread, runs.index, _STATISTICS)))
        colour = figures.line_style(grid.place_of(policy) or 0)["color"]
        traces += _fan_of(frames[-1], colour, policy if len(groups) > 1 else "", len(solved) > 1)
    if len(groups) == 1:
        grid.notes.append(f"The range over {len(every):,} solved scenarios.")
    elif counts := [f"{len(solved):,} of {policy}" for policy, solved in groups.items() if len(solved) > 1]:
        grid.notes.append(
            f"Median, 25th to 75th and 5th to 95th percentile, over solved draws: {', '.join(counts)}."
        )
    else:
        grid.notes.append("Named scenarios stand side by side. Only a sweep's draws make a range.")
    figure = figures.figure(grid, traces, pd.concat(frames, axis=1))
    if len(groups) == 1 or figures.is_over_years(runs):
        return figure.update_layout(barmode="overlay")
    taller = 8 * len(runs) * min(len(groups), 8)
    return figure.update_layout(barmode="group", scattermode="group", height=figure.layout.height + taller)


def _fan_of(frame: pd.DataFrame, colour: str, policy: str, has_range: bool) -> list[figures.Trace]:
    """``policy`` is empty where it is the only one."""
    outer, inner = (figures.tinted(colour, opacity) for opacity in figures.THEME["bands"])
    bands = [
        *figures.band(frame, _STATISTICS[0], _STATISTICS[4], "5th to 95th percentile", outer),
        *figures.band(frame, _STATISTICS[1], _STATISTICS[3], "25th to 75th", inner),
    ] * has_range
    median = figures.marks(frame, "Median", colour, "lines")
    if not policy:
        return [*bands, median]
    own = {"legendgroup": policy, "offsetgroup": policy}
    return [
        *(
            band | own | {"showlegend": False, "name": f"{figures.escaped(policy)}: {band['name']}"}
            for band in bands
        ),
        median | own | {"name": figures.escaped(policy)},
    ]


def shares(
    result: Source,
    name: str,
    *,
    by: str | None = None,
    where: Where = None,
    measure: str | None = None,
    against: str | None = None,
) -> "Figure":
    """A scenario's shares by shock as stacked bars, with their total, by year or by ``by``.

    ``result``, ``name``, ``where`` and ``measure`` are as for `lines`. ``against`` can only be the baseline.

    >>> shocks = [lm.Shock("tariff_rate", value=0), lm.Shock("productivity", percent=2)]
    >>> result = lm.load("standard").solve(lm.Scenario("package", shocks), shares=True)
    >>> chart = lm.explore.shares(result, "output", by="sector")
    """
    if measure == "level":
        raise LabmodError('Shares by shock are parts of a change: use measure="percent" or "change".')
    if against not in (None, "baseline"):
        raise LabmodError("Shares by shock split the difference from the baseline, and from no other run.")
    grid = Grid(result, name, where, measure, None)
    scenario, parts = grid.shares()
    frame = grid.frame(by or ("year" if grid.has_years else grid.largest()), "scenario", [scenario, *parts])
    frame = figures.named(grid, frame)
    traces = [
        figures.over(frame, part, type="bar", marker={"color": figures.line_style(place)["color"]})
        | {"name": figures.escaped(part.removeprefix(f"{scenario}: "))}
        for place, part in enumerate(parts)
    ]
    traces.append(figures.marks(frame, scenario, figures.THEME["ink"], "lines+markers") | {"name": "Total"})
    return figures.figure(grid, traces, frame).update_layout(barmode="relative")
