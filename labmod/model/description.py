"""A model as a readable list, for a terminal and for a notebook."""

import html
import textwrap
from typing import NamedTuple

from labmod.dims import units
from labmod.dims.labels import Axes
from labmod.equations.dependencies import names_behind
from labmod.equations.system import EquationSystem
from labmod.scenarios.files import read_text
from labmod.scenarios.toml_format import parse_toml
from labmod.solve.solver import Offer

Section = tuple[str, list[tuple[str, ...]]]

_QUANTITIES = {
    "variable": "Unknowns",
    "exogenous": "Exogenous variables",
    "defined": "Defined variables",
    "parameter": "Parameters",
}
_RELATIONS = {"equation": "Equations", "limit": "Limits", "identity": "Identities (checked, not imposed)"}
_WIDEST_COLUMN = 48


class Contents(NamedTuple):
    system: EquationSystem
    offer: Offer
    description: str
    data_status: str


def as_text(model: Contents) -> str:
    lines = _summary(model)
    for title, rows in _sections(model):
        widths = [min(max(map(len, column)), _WIDEST_COLUMN) for column in zip(*rows, strict=True)]
        lines += ["", title]
        for row in rows:
            cells = (cell.ljust(width) for cell, width in zip(row, widths, strict=True) if width)
            lines.append(("  " + "  ".join(cells)).rstrip())
    return "\n".join(lines)


def as_html(model: Contents) -> str:
    first, *others = map(html.escape, _summary(model))
    parts = [f"<p><strong>{first}</strong><br>{'<br>'.join(others)}</p>"]
    for title, rows in _sections(model):
        cells = (
            "".join(f'<td style="text-align:left">{html.escape(cell)}</td>' for cell in row) for row in rows
        )
        body = "".join(f"<tr>{row}</tr>" for row in cells)
        state = " open" if len(rows) <= 15 else ""
        parts.append(
            f"<details{state}><summary>{title} ({len(rows)})</summary><table>{body}</table></details>"
        )
    return f"<div>{''.join(parts)}</div>"


def variable_as_text(system: EquationSystem, name: str) -> str:
    quantity = system.quantity(name)
    node, axes = quantity.node, quantity.axes
    values = node.value[~node.missing]
    rule = {"sum": "summed", "mean": f"averaged, weighted by {quantity.weights}"}.get(
        quantity.aggregate or ""
    )
    uses = names_behind(system)
    facts = {
        "role": quantity.role,
        "units": units.spell(quantity.unit),
        "cells": f"{values.size:,} of {node.value.size:,}",
        "base values": " to ".join(dict.fromkeys(f"{v:.6g}" for v in (values.min(), values.max())))
        if values.size
        else "",
        "aggregation": rule or "no rule",
        "computed from": ", ".join(uses[quantity]),
        "used by": ", ".join(each.name for each, names in uses.items() if name in names),
    }
    for dim, labels in zip(axes.dims, axes.labels, strict=True):
        facts[dim] = ", ".join(map(str, labels))
    for (dim, grouping), groups in system.classification.groupings.items():
        if dim in axes.dims:
            facts[f"{grouping} (of {dim})"] = ", ".join(map(str, groups.unique()))
    width = max(map(len, facts)) + 4
    lines = [f"{_signature(name, axes)}  {quantity.description}".rstrip()]
    for key, text in facts.items():
        lines += textwrap.wrap(
            text, 110, initial_indent=f"  {key}".ljust(width), subsequent_indent=" " * width
        )
    return "\n".join(lines)


def _summary(model: Contents) -> list[str]:
    system = model.system
    unknowns = sum(int((~q.node.missing).sum()) for q in system.quantities.values() if q.role == "variable")
    equations = sum(each.count for each in system.relations.values() if each.role != "identity")
    year = "" if system.base_year is None else f"; base year {system.base_year}"
    return [
        f"Model {system.name}" + (f": {model.description}" if model.description else ""),
        f"{unknowns:,} unknowns and {equations:,} equations{year}; {model.data_status} data",
    ]


def _sections(model: Contents) -> list[Section]:
    system = model.system
    defaults = model.offer.default_closures
    closures = []
    for name, description in model.offer.closure_descriptions.items():
        spans = [span.replace("_", " ") for span, default in defaults.items() if default == name]
        closures.append(
            (name, {0: "", 1: f"default for {''.join(spans)}", 2: "default"}[len(spans)], description)
        )
    files = model.offer.scenario_files.items()
    sections: list[Section] = [
        (
            "Scenarios",
            [(name, str(parse_toml(read_text(path)).get("description", ""))) for name, path in files],
        ),
        ("Closures", list(closures)),
        (
            "Dimensions",
            [
                (
                    dim,
                    f"{len(labels):,}",
                    ", ".join(map(str, labels[:4])) + (", ..." if len(labels) > 4 else ""),
                )
                for dim, labels in system.classification.labels.items()
            ],
        ),
    ]
    for role, title in _QUANTITIES.items():
        chosen = [each for each in system.quantities.values() if each.role == role]
        sections.append(
            (
                title,
                [
                    (_signature(q.name, q.axes), units.spell(q.unit) if q.unit else "", q.description)
                    for q in chosen
                ],
            )
        )
    for role, title in _RELATIONS.items():
        relations = [each for each in system.relations.values() if each.role == role]
        sections.append(
            (title, [(_signature(r.name, r.axes), f"{r.count:,}", r.description) for r in relations])
        )
    return [(title, rows) for title, rows in sections if rows]


def _signature(name: str, axes: Axes) -> str:
    return f"{name}[{', '.join(axes.dims)}]" if axes.dims else name
