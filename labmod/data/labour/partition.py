"""Choosing the labels of a dimension that count everybody once."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from labmod.data.cells.labels import bare_key
from labmod.data.labour import classifications, headings
from labmod.data.labour.classifications import OLDEST, Code
from labmod.errors import LabmodError, listing

_TOTAL = re.compile(
    r"t|tot|sext|total.*|all(occupations|industries|ages|isced.*|naceactivities)?|both(sexes)?"
)
_UNSTATED = re.compile(
    r"x|nrp|unk|nap|stls|unknown|noresponse|stateless|x?(level|status)?not(stated|applicable|elsewhere.*)"
)


class Partition(NamedTuple):
    parts: dict[str, Code]
    total: str | None
    unstated: list[str]
    unknown: list[str]


def split_label(label: str) -> tuple[str, str]:
    """ILOSTAT puts several classifications in one column, and names each before its labels."""
    if found := re.fullmatch(r"(?i)((?:EC[O2]|OC[U2]|EDU|AGE|CCT|GEO|INS)_[A-Z0-9]+)_(.+)", label):
        return found[1], found[2]
    family, colon, item = label.partition(":")
    if not colon:
        return "", label
    # Eurostat writes a code and then its name.
    return (family, item.strip()) if item[:1] == " " else ("", family)


def is_total(label: str, dim: str = "") -> bool:
    item = split_label(label)[1]
    if re.fullmatch(r"0[-0]*", item):
        return len(item) > 4  # 00-0000, where 0 is the armed forces
    return bool(_TOTAL.fullmatch(bare_key(item))) and not (dim == "sector" and len(item) == 1)


def partition(dim: str, heading: str, labels: list[str], *, detailed: bool, source: str) -> Partition:
    families = defaultdict(list)
    for label in labels:
        families[split_label(label)[0]].append(label)
    options = [_of_family(dim, family or heading, own, detailed) for family, own in families.items()]
    best = max(options, key=lambda option: (len(option.parts), option.total is not None))
    if not best.parts and (best.unknown or best.total is None):
        scheme = headings.scheme_of(dim, next(iter(families)) or heading, labels)
        cause = f"They are read as {scheme}" if scheme in classifications.PARSERS else f"They are in {scheme}"
        raise LabmodError(
            f"{source}: the labels of {heading!r} are unknown, such as {listing(best.unknown or labels, 3)}. "
            f"{cause}. The classifications are ISIC Rev. 4, NACE Rev. 2, NAICS (in a column of that name), "
            "ISCO, SOC and ISCED 2011."
        )
    return best


def _of_family(dim: str, heading: str, labels: list[str], detailed: bool) -> Partition:
    scheme = headings.scheme_of(dim, heading, labels)
    parse = classifications.PARSERS.get(scheme, lambda text: None)
    totals = sorted((label for label in labels if is_total(label, dim) or not label), reverse=True)
    unstated = [label for label in labels if _UNSTATED.fullmatch(bare_key(split_label(label)[1]))]
    items = {label: split_label(label)[1] for label in labels if label not in totals + unstated}
    if scheme == "ISCED" and "isced11" in bare_key(heading):
        # In ILOSTAT's ISCED alone, X is no schooling, and 9 is not stated.
        marks = {label: split_label(label)[1].upper().split(".")[0] for label in labels}
        items |= {label: "0" for label, mark in marks.items() if mark == "X"}
        unstated = [
            label for label in labels if marks[label] == "9" or (label in unstated and label not in items)
        ]
        items = {label: item for label, item in items.items() if label not in unstated}
    if scheme == "ISCO" and any(re.fullmatch(r"\d\d", item) for item in items.values()):
        items = _with_zeros_restored(items)
    codes = {label: code for label, item in items.items() if (code := parse(item))}
    # Eurostat's general and vocational schooling are parts of a level that it also gives whole.
    unknown = [label for label in items if label not in codes and not re.search(r"(?i)\d(gen|voc)$", label)]
    if scheme == "age":
        codes = _as_starts(codes, items)
    if scheme in ("NAICS", "SOC", "ISCO"):
        parts = _one_level(codes, detailed)
    else:
        parts = _tiling(codes, by_section=scheme == "ISIC" and not detailed)
    if scheme == "age" and parts:
        first, last = min(code.first for code in parts.values()), max(code.last for code in parts.values())
        whole = [label for label, code in codes.items() if (code.first, code.last) == (first, last)]
        totals = whole or (totals if first <= 16 and last == OLDEST else [])
        if len(parts) == 1:
            parts, totals = ({}, totals) if first <= 16 and last == OLDEST else (parts, [])
    return Partition(parts, next(iter(totals), None), unstated, unknown)


def _with_zeros_restored(items: dict[str, str]) -> dict[str, str]:
    """A spreadsheet turns the armed forces' 01, 02 and 03 into 1, 2 and 3."""
    single = {item for item in items.values() if re.fullmatch(r"\d", item)}
    if single <= {"1", "2", "3"}:
        return {label: f"0{item}" if item in single else item for label, item in items.items()}
    return items


def _as_starts(codes: dict[str, Code], items: dict[str, str]) -> dict[str, Code]:
    """In a life table, an age stands for all those up to the next."""
    if not all(re.fullmatch(r"\d+\+?", items[label]) for label in codes):
        return codes
    starts = sorted({code.first for code in codes.values()})
    ends = dict(zip(starts, [*starts[1:], OLDEST + 1], strict=False))
    return {
        label: code if code.last == OLDEST else classifications.ages(code.first, ends[code.first] - 1)
        for label, code in codes.items()
    }


def _one_level(codes: dict[str, Code], detailed: bool) -> dict[str, Code]:
    """Of codes that start with their wholes' codes: the widest, or else the finest."""
    known = {code.code for code in codes.values()}

    def wholes(code: str) -> Iterable[str]:
        return (code[:length] for length in range(1, len(code)))

    if detailed:
        with_parts = {whole for code in known for whole in wholes(code)}
        return {label: code for label, code in codes.items() if code.code not in with_parts}
    return {label: code for label, code in codes.items() if known.isdisjoint(wholes(code.code))}


def _tiling(codes: dict[str, Code], *, by_section: bool) -> dict[str, Code]:
    """The spans that cover most without overlapping, and of those the finest."""
    spans = {(code.first, code.last) for code in codes.values()}
    # Numbers that no label starts or ends on, such as ISIC's 04, are not missed.
    points = sorted({end for span in spans for end in span})
    sections = {(code.first, code.last) for code in classifications.listed("ISIC").values()}
    if by_section:
        whole = spans & sections
        spans = {
            span
            for span in spans
            if span in whole or not any(a <= span[0] and span[1] <= b for a, b in whole)
        }
    best: list[tuple[int, int, list[tuple[int, int]]]] = [(0, 0, [])]
    for count, point in enumerate(points, start=1):
        options = [best[-1]]
        for span in sorted(span for span in spans if span[1] == point):
            start = points.index(span[0])
            covered, pieces, chosen = best[start]
            options.append((covered + count - start, pieces + 1, [*chosen, span]))
        best.append(max(options))
    return {label: code for label, code in codes.items() if (code.first, code.last) in best[-1][2]}
