"""The explorer's page: alone for the server, or with a result's numbers inside it for mailing."""

import base64
import hashlib
import html
import json
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np
import xarray as xr

from labmod.errors import LabmodError
from labmod.explore.catalogue import catalogue, page_file
from labmod.explore.sources import Source, levels_from, numeric_variables, subset, too_large
from labmod.results.slices import Slicer

MOST_NUMBERS = 10_000_000
SCRIPTS = (
    "text",
    "catalogue",
    "runs",
    "address",
    "levels",
    "view",
    "changes",
    "grid",
    "ordering",
    "ranges",
    "drivers",
    "captions",
    "labels",
    "axes",
    "charts",
    "sweep_charts",
    "figures",
    "table",
    "chooser",
    "controls",
    "headlines",
    "background",
    "overview",
    "search",
    "downloads",
    "main",
)


def plotly_source() -> str:
    return (files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8")


def security_policy(scripts: Iterable[str]) -> list[str]:
    hashes = [base64.b64encode(hashlib.sha256(code.encode()).digest()).decode() for code in scripts]
    return [
        "default-src 'none'",
        "script-src " + (" ".join(f"'sha256-{digest}'" for digest in hashes) or "'none'"),
        "style-src 'unsafe-inline'",
        "img-src data: blob:",
        "base-uri 'none'",
    ]


def page(described: dict[str, Any], arrays: Iterable[str] = ()) -> bytes:
    """One self-contained page. Its policy lets the browser run these two scripts only, and fetch nothing."""
    plotly, script = plotly_source(), "\n".join(page_file(f"{name}.js") for name in SCRIPTS)
    policy = [
        *security_policy([plotly, script]),
        *(["connect-src 'self'"] if described.get("served") else []),
    ]
    text = Template(page_file("page.html")).substitute(
        policy="; ".join(policy),
        title=html.escape(f"{described['model']} · labmod"),
        style="".join(page_file(f"{name}.css") for name in ("page", "view", "overview", "narrow")),
        catalogue=json.dumps(described, separators=(",", ":")).replace("<", "\\u003c"),
        arrays="\n".join(
            f'<script type="text/plain" id="array-{number}">{array}</script>'
            for number, array in enumerate(arrays)
        ),
        plotly=plotly,
        script=script,
    )
    return text.encode("utf-8")


def report(result: xr.Dataset) -> bytes:
    if request := too_large(result, "one page", MOST_NUMBERS):
        raise LabmodError(f"{request} `labmod explore` (lm.explore.serve) has no such limit.")
    slicer = Slicer(result)
    return page(catalogue(result), (_packed(slicer.take(name).level) for name in numeric_variables(result)))


def _packed(values: np.ndarray) -> str:
    """Doubles, since a small change is lost in single precision; like bytes side by side deflate better."""
    planes = np.ascontiguousarray(values, dtype="<f8").reshape(-1).view(np.uint8).reshape(-1, 8).T
    return base64.b64encode(zlib.compress(planes.tobytes(), 1)).decode("ascii")


@dataclass(frozen=True)
class Frame:
    """The explorer in a notebook's cell."""

    document: str = field(repr=False)
    height: int

    def _repr_html_(self) -> str:
        return (
            f'<iframe title="labmod explorer" style="width:100%;height:{self.height:d}px;border:0" '
            f'sandbox="allow-scripts allow-downloads allow-forms" srcdoc="{html.escape(self.document)}">'
            "</iframe>"
        )


def notebook(
    result: Source, *, keep: Sequence[str] = (), scenarios: Sequence[str] = (), height: int = 820
) -> Frame:
    """The explorer in a notebook, with its numbers inside: it needs no server, and is saved with the cell.

    ``result`` is a result or the path of a store. ``keep`` and ``scenarios`` choose a part of it, and
    ``height`` is in pixels. Make the call the last line of a cell.

    >>> explorer = lm.explore.notebook(lm.load("standard").solve("no-tariffs"), keep=["output"])
    """
    return Frame(report(subset(levels_from(result), keep, scenarios)).decode("utf-8"), height)
