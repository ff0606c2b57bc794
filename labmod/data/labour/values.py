"""The numbers of labour statistics: their flags, marks for what is suppressed, and units."""

import re

import numpy as np
import pandas as pd

from labmod.data.cells.labels import bare_key, label_text
from labmod.data.cells.number_formats import readings
from labmod.data.labour.records import Block
from labmod.errors import LabmodError

_MISSING = re.compile(r"(?i):\s*[a-z@ ]{0,5}|\*{1,2}|#|~|\.{2,3}|…|n/?a|nan|")
_FLAGGED = re.compile(r"(?i)(.*\d)\s+[a-z@]{1,4}")
_SUBJECTS = {
    "pay": r"earnings|\bwages?\b|\bear_|\bearn_",
    "the unemployed or the labour force": r"^unemploy|^labour force by|^active population|\b(df_)?(une|eap)_",
    "hours": r"\bhours\b.*\bwork|\bhow_",
    "population": r"^(working-age )?population\b|\b(df_)?pop_x|\bdemo_pjan",
    "jobs": r"^employ(ment|ees|ed)\b|\b(df_)?(emp|ees)_t",
}
_MAY_BE = {
    "jobs": ("jobs",),
    "pay": ("pay",),
    "schooling": ("jobs", "population"),
    "population": ("population",),
}


def numbers(block: Block, decimal: str | None) -> np.ndarray:
    """NaN where the publisher gives none."""
    codes, distinct = pd.factorize(block.lines["cell"].to_numpy(), use_na_sentinel=False)
    texts = [label_text(cell) for cell in distinct]
    missing = np.array([bool(_MISSING.fullmatch(text)) for text in texts])
    bare = (
        found[1] if (found := _FLAGGED.fullmatch(text)) else cell
        for cell, text in zip(distinct, texts, strict=True)
    )
    both = np.array([readings(cell) for cell in bare])
    both[missing] = 0

    def place(position: int) -> str:
        return (
            f"{block.lines['where'].iloc[int(np.argmax(codes == position))]} holds {texts[position][:40]!r}"
        )

    faults = np.isnan(both).sum(axis=0)
    mark = ".,".index(decimal) if decimal else int(faults.argmin())
    if not decimal and faults[0] == faults[1]:
        doubtful = np.flatnonzero(np.abs(both[:, 0] - both[:, 1]) > 0)
        if len(doubtful) and (block.separator == ";" or any("," in texts[i] for i in doubtful)):
            raise LabmodError(
                f"{place(doubtful[0])}, and no other cell shows the decimal mark. Give it, as "
                'decimal = "." or decimal = ",".'
            )
    values = both[:, mark]
    if len(wrong := np.flatnonzero(~(values >= 0))):
        raise LabmodError(f"{place(wrong[0])}. Put a number of zero or more there, or : if it is not known.")
    return np.where(missing, np.nan, values)[codes]


def _said(lines: pd.DataFrame, pattern: str) -> list[str]:
    columns = [name for name in lines if name.endswith(" ") and re.match(pattern, bare_key(name))]
    return [str(text).casefold() for name in columns for text in lines[name].dropna().unique()]


def check_subject(lines: pd.DataFrame, measure: str, source: str) -> None:
    """Refuse a file whose own title says that it counts something else."""
    for text in _said(lines, "indicator|dataflow|dataset"):
        subject = next((name for name, pattern in _SUBJECTS.items() if re.search(pattern, text)), None)
        if subject and subject not in _MAY_BE.get(measure, ()):
            raise LabmodError(f"{source} is about {subject}, not {measure}: it says {text[:80]!r}.")


def unit_of(lines: pd.DataFrame, measure: str, source: str) -> tuple[str, float]:
    """The unit of the result, and what brings the file's numbers to it."""
    said = " | ".join(_said(lines, "unit(ofmeasure|measure|labels)?$|indicator|dataflow|dataset|title"))
    if measure == "deaths":
        return "1/year", 1.0
    if measure == "pay":
        return "", 1.0
    if re.search(r"\bpc\b|percent|per cent|%|_rt\b|_dt\b|attainment for", said):
        if measure != "schooling":
            raise LabmodError(f"{source} holds rates or shares, but {measure} must be numbers of people.")
        return "percent", 1.0
    if powers := _said(lines, "unitmult$"):
        return "person", 10.0 ** float(powers[0])
    if re.search(r"thousand|\bths|\(1 000\)|_nb\b|_nb_a\b", said):
        return "person", 1e3
    return "person", 1e6 if "million" in said else 1.0
