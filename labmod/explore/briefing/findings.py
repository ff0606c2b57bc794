"""The sections that report results. Each keeps within a length, and says what it leaves out."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from labmod.errors import LabmodError
from labmod.explore import swept_words
from labmod.explore.briefing import wording
from labmod.explore.briefing.effects import QUANTILES, Effect, Policy, Reader
from labmod.explore.briefing.markup import Html, bold, bullets, joined, name, series, table, tag
from labmod.results import driver_shares, policies
from labmod.results.headlines import Headline

MOST_SPOKEN = 3  # policies that each get sentences of their own
MOST_COLUMNS = 6
MOST_ROWS = 20
_MOST_POLICIES = 12
_RANKED = 3


def answer(reader: Reader, effects: Sequence[Effect]) -> Html:
    opening = f"Against {reader.runs.against}{reader.when}, "
    if len(reader.policies) > MOST_SPOKEN:
        medians = " (at the median of a policy's runs)" * any(each.has_draws for each in reader.policies)
        lead = f"{opening}the {len(reader.policies):,} policies have these effects{medians}:"
        return joined(tag("p", lead), bullets(_span(reader, each) for each in _leading(effects, 6)))
    parts = []
    for policy in reader.policies:
        if not any(each.values(policy.name).any() for each in effects):
            parts.append(tag("p", opening, bold(policy.name), " changes none of the headline results."))
            continue
        clauses = [
            wording.clause(each, policy) for each in _leading(effects, 6 if len(reader.policies) == 1 else 3)
        ]
        step = 1 if policy.has_draws else 2
        first, *rest = (series(clauses[at : at + step]) for at in range(0, len(clauses), step))
        more = (joined(" It leaves ", each, ".") for each in rest)
        parts.append(tag("p", opening, bold(policy.name), " leaves ", first, ".", *more))
    return joined(*parts)


def _leading(effects: Sequence[Effect], count: int) -> list[Effect]:
    """The first headline, then those that a minister asks about first, then any that move."""
    words = (
        "welfare",
        "consumption",
        "employment",
        "jobs",
        "cpi",
        "price",
        "budget",
        "saving",
        "emissions",
        "co2",
        "poverty",
    )
    whole = [each for each in effects if sum(other.name == each.name for other in effects) <= 2]
    wanted = {next((each.name for each in whole if word in each.name and each.size()), "") for word in words}
    # A model reports emissions only because someone asked, though they come late among its headlines.
    aims = {each for each in wanted if "emissions" in each or "co2" in each}
    names = [each.name for each in effects]
    ranked = sorted(
        range(len(effects)),
        key=lambda at: (at > 0, names[at] not in aims, names[at] not in wanted, not effects[at].size()),
    )
    return [effects[at] for at in sorted(ranked[:count])]


def _span(reader: Reader, effect: Effect) -> Html:
    medians = {each.name: effect.median(each.name) for each in reader.policies}
    ends = [pick(medians, key=medians.__getitem__) for pick in (min, max)]
    low, high = (wording.figure_with_unit(effect, medians[each]) for each in ends)
    if low == high:
        return joined("On ", bold(effect.title), f", {low} under each.")
    return joined(
        "On ",
        bold(effect.title),
        f", from {low} under ",
        name(ends[0]),
        f" to {high} under ",
        name(ends[1]),
        ".",
    )


def _cell(effect: Effect, policy: Policy) -> Html:
    values = effect.values(policy.name)
    low, middle, high = (wording.figure(effect, float(each)) for each in np.quantile(values, QUANTILES))
    return joined(
        tag("span", middle), " ", tag("small", f"{low} to {high}") if wording.varies(effect, policy) else ""
    )


def side_by_side(reader: Reader, effects: Sequence[Effect], subject: str, *, by_part: bool = False) -> Html:
    """Results down and policies across; the other way round where there are too many policies."""
    if not effects:
        return Html()
    caption = f"{subject}: change from {reader.runs.against}{reader.when}"
    if any(wording.varies(each, policy) for each in effects for policy in reader.policies):
        caption += ", at the median, with the 5th to 95th percentile"
    titles = [wording.heading(each, each.part if by_part else None) for each in effects]
    if len(reader.policies) > MOST_COLUMNS:
        is_narrow = by_part and "median" not in caption and max(map(len, titles)) < 14
        shown, listed = range(len(effects))[: 8 if is_narrow else 5], reader.policies[:_MOST_POLICIES]
        rows = [[name(policy.name), *(_cell(effects[at], policy) for at in shown)] for policy in listed]
        caption += _first(len(shown), len(effects), "results") + _first(
            len(listed), len(reader.policies), "policies"
        )
        return table(caption, ["", *(titles[at] for at in shown)], rows)
    baselines = [each.baseline() for each in effects[:MOST_ROWS]]
    has_levels = None not in baselines
    rows = [
        [
            name(title),
            *([_level(effect, baseline)] if has_levels and baseline is not None else []),
            *(_cell(effect, policy) for policy in reader.policies),
        ]
        for title, effect, baseline in zip(titles, effects, baselines, strict=False)
    ]
    header = [
        "",
        *([f"Level in {reader.runs.against}"] * has_levels),
        *(name(each.name) for each in reader.policies),
    ]
    return table(caption + _first(len(rows), len(effects), "results"), header, rows)


def _level(effect: Effect, value: float) -> Html:
    units = (
        wording.unit_words(effect.units) if effect.measure == "percent" and "/" not in effect.units else ""
    )
    return joined(wording.level(effect, value), tag("span", f" {units}", style="units") if units else "")


def _first(shown: int, count: int, noun: str) -> str:
    return f" (the first {shown} of {count:,} {noun})" if shown < count else ""


def over_years(reader: Reader, effects: Sequence[Effect]) -> Html:
    """For one scenario: a few years, from the first in which anything moves."""
    (policy,), last = reader.policies, len(reader.years) - 1
    moved = [year for year in range(last) if any(each.median(policy.name, year) for each in effects)]
    years = sorted({round(at) for at in np.linspace(moved[0] if moved else last, last, 4)})
    rows = [
        [
            name(wording.heading(each)),
            *(
                wording.figure(each, value) if np.isfinite(value := each.median(policy.name, year)) else ""
                for year in years
            ),
            _level(each, float(each.baselines[policy.name][0, -1])),
        ]
        for each in effects[:MOST_ROWS]
    ]
    caption = f"Headline results: change from {reader.runs.against}" + _first(
        len(rows), len(effects), "results"
    )
    header = [
        "",
        *(str(reader.years[year]) for year in years),
        f"Level in {reader.runs.against}{reader.when}",
    ]
    return table(caption, header, rows)


def winners_and_losers(reader: Reader, headline: Headline, effects: Sequence[Effect]) -> Html:
    """Only labels that share a measure are ranked, since a per cent cannot be set against an amount."""
    measures = [each.measure for each in effects]
    ranked = [
        each
        for each in effects
        if each.measure == max(set(measures), key=lambda one: (measures.count(one), one))
    ]
    if len(ranked) < 2:
        return Html()
    items = []
    for policy in reader.policies[:MOST_SPOKEN]:
        order = sorted(ranked, key=lambda each: each.median(policy.name))
        falls, rises = (
            [each for each in side if sign * each.median(policy.name) > 0]
            for sign, side in ((-1, order), (1, order[::-1]))
        )
        ways = {"higher": len(rises), "lower": len(falls), "unchanged": len(ranked) - len(rises) - len(falls)}
        counts = [
            f"{way} in {'all ' * (count == len(ranked))}{count:,}" for way, count in ways.items() if count
        ]
        parts: list[str] = [
            bold(policy.name),
            " leaves it ",
            series(counts),
            " at the median" * policy.has_draws,
            ".",
        ]
        for word, side in (("rise", rises), ("fall", falls)):
            named = [
                joined(name(each.part), f" ({wording.figure_with_unit(each, each.median(policy.name))})")
                for each in side[:_RANKED]
            ]
            if named:
                lead = f" The largest {word}s are in " if len(named) > 1 else f" The one {word} is in "
                parts += [lead, series(named), "."]
        items.append(joined(*parts))
    by = " and ".join(headline.by).replace("_", " ")
    remark = f", by {by}{reader.when} ({len(ranked):,} in all"
    remark += (
        f", leaving out {len(effects) - len(ranked):,} with no per-cent change)"
        if len(ranked) < len(effects)
        else ")"
    )
    if len(items) < len(reader.policies):
        remark += f", under the first {len(items)} policies"
    return joined(tag("p", bold(headline.label), remark + ":"), bullets(items))


def largest(effects: Sequence[Effect], most: int) -> tuple[list[Effect], str]:
    """In their own order, with a remark on any that are left out."""
    kept = sorted(sorted(range(len(effects)), key=lambda at: -effects[at].size())[:most])
    remark = f", for the {most} of {len(effects):,} that move most" if len(effects) > most else ""
    return [effects[at] for at in kept], remark


def uncertainty(reader: Reader, effects: Sequence[Effect]) -> Html:
    parts, told = [], dict[str, str]()
    swept = [each for each in reader.policies if each.has_draws]
    for policy in swept[:MOST_SPOKEN]:
        sources = swept_words.input_sources(reader.result, policy.name, policy.every)
        lead = [bold(policy.name), f" has {len(policy.every):,} runs"]
        lead.append(
            f", and the ranges rest on the {len(policy.counted):,} that were solved."
            if len(policy.counted) < len(policy.every)
            else "."
        )
        if (first := told.setdefault(repr(sources), policy.name)) != policy.name:
            parts.append(tag("p", *lead, " Its inputs vary as those of ", name(first), " do."))
        else:
            listed = [
                joined(name(key), " is " if words.startswith("drawn") else " ", words)
                for key, words in sources.items()
            ]
            listed[8:] = [joined(f"{len(listed) - 8} more inputs vary too")] * (len(listed) > 8)
            parts.append(tag("p", *lead, " ", series(listed, "; "), "." * bool(listed)))
        varying = [each for each in _leading(effects, 6) if wording.varies(each, policy)]
        parts.append(
            bullets(
                filter(
                    None,
                    (_drivers(reader, each, policy) for each in varying[: 4 // len(swept[:MOST_SPOKEN])]),
                )
            )
        )
    if parts:
        left_out = _first(MOST_SPOKEN, len(swept), "policies with ranges are described")
        parts.append(
            tag(
                "p", f"The ranges cover only these inputs, and not errors in the model or its data{left_out}."
            )
        )
    return joined(*parts)


def _drivers(reader: Reader, effect: Effect, policy: Policy) -> Html:
    inputs = {
        key: ("scenario", values[policy.counted])
        for key, values in policies.swept_inputs(reader.result).items()
    }
    varying = sum(np.ptp(values) > 0 for _, values in inputs.values())
    if len(policy.counted) < 4 * varying:  # any curve would fit so few
        return joined("There are too few runs to say what drives the effect on ", bold(effect.title), ".")
    try:
        fitted = driver_shares.fit(xr.DataArray(effect.values(policy.name), inputs, "scenario"))
    except LabmodError:
        return Html()
    shares = fitted["share"].to_series().clip(0, 1).nlargest(_RANKED)
    named = [
        joined(name(str(key)), f" explains {share:.0%}") for key, share in shares.items() if share >= 0.05
    ]
    if (rest := float(fitted["unexplained"])) >= 0.05:
        named.append(joined(f"{min(rest, 1):.0%} is explained by no input alone"))
    return (
        joined("Of the variance in the effect on ", bold(effect.title), ", ", series(named), ".")
        if named
        else Html()
    )


def levels_alone(reader: Reader, headlines: Sequence[Headline]) -> Html:
    """Where there is nothing to compare: the first solved run's own levels."""
    run = reader.runs.names[int(np.argmax(reader.runs.is_solved))]
    years = sorted({round(at) for at in np.linspace(0, max(len(reader.years) - 1, 0), 5)})
    rows = []
    for headline in headlines:
        where = {key: labels for key, labels in headline.where.items() if key != "year"} | {"scenario": [run]}
        taken = reader.slicer.take(headline.variable, by=headline.by, where=where)
        own = [labels for key, labels in taken.labels.items() if key not in ("scenario", "year")]
        values = taken.level.reshape(max(len(reader.years), 1), -1)
        for cell in np.flatnonzero(np.isfinite(values).all(axis=0))[:MOST_ROWS]:
            places = np.unravel_index(cell, [len(labels) for labels in own]) if own else ()
            title = ": ".join(
                [headline.label, *(str(labels[at]) for labels, at in zip(own, places, strict=True))]
            )
            units = wording.unit_words(taken.level_units)
            rows.append(
                [
                    name(f"{title} ({units})" if units else title),
                    *(wording.number(values[at, cell], 4) for at in years),
                ]
            )
    header = [str(reader.years[at]) for at in years] if reader.years else ["Level"]
    return joined(
        tag(
            "p",
            "No scenario here can be compared with a baseline, so these are the levels of ",
            bold(run),
            ".",
        ),
        table(
            "Headline results" + _first(2 * MOST_ROWS, len(rows), "results"),
            ["", *header],
            rows[: 2 * MOST_ROWS],
        ),
    )
