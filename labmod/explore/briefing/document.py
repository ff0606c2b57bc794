"""The brief's sections, in order, as one HTML file."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from string import Template

import xarray as xr

from labmod.data.safe_writing import check_output, replacing
from labmod.dims.labels import as_list
from labmod.errors import LabmodError
from labmod.explore.briefing import findings, topics
from labmod.explore.briefing.background import Background
from labmod.explore.briefing.effects import Effect, Reader
from labmod.explore.briefing.markup import Html, bullets, joined, section, tag
from labmod.explore.briefing.pictures import Pictures
from labmod.explore.catalogue import page_file
from labmod.explore.report import plotly_source, security_policy
from labmod.explore.sources import Source, levels_from
from labmod.results import policies
from labmod.results.comparisons import rebased
from labmod.results.headlines import Headline, headlines
from labmod.results.parts import part_of
from labmod.results.scenario_axis import Runs

_MOST_PARTS = 4  # of one headline; a longer breakdown is told as winners and losers
_MOST_LINES = 10


def brief(
    result: Source,
    path: str | os.PathLike[str],
    *,
    title: str | None = None,
    variables: Sequence[str] = (),
    scenarios: Sequence[str] = (),
    against: str | None = None,
    force: bool = False,
) -> None:
    """Write two to four pages on a result or a store, as an HTML file to print or mail.

    ``variables`` take the place of the model's headline results: each is a name, or ``"NAME:DIMENSION"``
    to break it down. ``scenarios`` chooses scenarios or policies, and ``against`` one to compare the rest
    with. ``path`` is the file, which only ``force`` replaces, and ``title`` stands at its top.

    >>> result = lm.load("standard").solve("no-tariffs")
    >>> lm.explore.brief(result, "brief.html", title="What would free trade do?")
    """
    target = Path(path).expanduser()
    if target.suffix.lower() not in (".html", ".htm"):
        raise LabmodError(
            f"The brief is a web page, so end {target} with .html. A browser prints it as a PDF."
        )
    check_output(target, force)
    levels = _narrowed(rebased(levels_from(result), against), as_list(scenarios))
    reader = Reader(levels)
    if not reader.runs.is_solved.any():
        raise LabmodError(f"There is nothing to report. {reader.runs.unsolved()}")
    asked = topics.chosen(levels, as_list(variables))
    background, pictures = Background(reader), Pictures(reader)
    title = title or background.title()
    source = Path(result).name if isinstance(result, str | os.PathLike) else ""
    problems = [*background.failures(), *background.warnings()]
    body = joined(
        tag("h1", title),
        background.cautions(),
        section("The question", background.question()),
        *_results(reader, pictures, asked),
        tag(
            "footer",
            section("Assumptions", background.assumptions()),
            section(
                "Warnings", bullets(problems) if problems else tag("p", "The result records no warning.")
            ),
            section("How it was made", background.making(source)),
        ),
    )
    with replacing(target, force) as draft:
        draft.write_text(_page(title, body, pictures), encoding="utf-8")


def _narrowed(result: xr.Dataset, wanted: Sequence[str]) -> xr.Dataset:
    if not wanted:
        return result
    runs = Runs(result)
    groups = policies.members(result, runs)
    given = [each for name in wanted for each in ([name] if name in groups else name.split(","))]
    names = [
        run
        for name in given
        for run in ([runs.names[at] for at in groups[name]] if name in groups else [name])
    ]
    return part_of(result, where={"scenario": names})


def _results(reader: Reader, pictures: Pictures, asked: list[Headline]) -> Iterator[Html]:
    chosen = asked or headlines(reader.result)
    if not reader.policies:
        yield section("The results", findings.levels_alone(reader, chosen))
        return
    is_path = len(reader.years) > 2 and len(reader.policies) == 1 and not reader.policies[0].has_draws
    parts = [(each, reader.effects(each, every_year=is_path)) for each in chosen]
    short = [(headline, effects) for headline, effects in parts if 0 < len(effects) <= _MOST_PARTS]
    shown = parts if asked or not short else short
    effects = [each for _, found in shown for each in findings.largest(found, _MOST_LINES)[0]]
    if effects:
        yield section("The answer", findings.answer(reader, effects), pictures.path(shown[0][0], effects[0]))
        if is_path:
            yield section("Year by year", findings.over_years(reader, effects))
        else:
            heading = "The policies side by side" if len(reader.policies) > 1 else "The results"
            yield section(heading, findings.side_by_side(reader, effects, "Headline results"))
    own = [headline for headline, found in parts if asked and len(found) > _MOST_PARTS]
    told = []
    for headline in own[:2] or topics.breakdowns(reader.result, [each.variable for each in asked]):
        found = reader.effects(headline)
        told.append(findings.winners_and_losers(reader, headline, found))
        told.append(pictures.ranking(headline, found) if len(told) == 1 else Html())
    yield section("Winners and losers", *told)
    yield section("The budget", _budget(reader))
    yield section("Households", *_households(reader, effects))
    yield section("How sure is this?", findings.uncertainty(reader, effects))


def _budget(reader: Reader) -> Html:
    lines = [
        each for headline in topics.budget(reader.result) for each in reader.effects(headline, as_change=True)
    ]
    is_table = any(each.part for each in lines)
    lines, remark = findings.largest([each for each in lines if each.size() or not is_table], _MOST_LINES + 4)
    return findings.side_by_side(reader, lines, f"The budget{remark}", by_part=is_table)


def _households(reader: Reader, told: list[Effect]) -> Iterator[Html]:
    each_household, totals = topics.households(reader.result)
    known = {(each.name, each.part) for each in told}
    if each_household and any((each.name, each.part) not in known for each in reader.effects(each_household)):
        effects, remark = findings.largest(reader.effects(each_household), _MOST_LINES + 5)
        yield findings.side_by_side(reader, effects, each_household.label + remark, by_part=True)
    effects = [
        each
        for headline in totals
        for each in reader.effects(headline)
        if (each.name, each.part) not in known
    ]
    if len(reader.policies) <= findings.MOST_COLUMNS or not each_household:
        yield findings.side_by_side(reader, effects[:5], "All households")


def _page(title: str, body: Html, pictures: Pictures) -> str:
    scripts = [plotly_source(), page_file("brief.js")] if pictures.figures else []
    figures = f"[{','.join(pictures.figures)}]".replace("<", "\\u003c")
    return Template(page_file("brief.html")).substitute(
        policy="; ".join(security_policy(scripts)),
        title=joined(title),
        style=page_file("brief.css"),
        body=body,
        figures=figures,
        scripts="".join(f"<script>{code}</script>\n" for code in scripts),
    )
