"""The notebook's charts, made small enough for a page. The text and tables never depend on them."""

import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from labmod.errors import LabmodError, LabmodWarning
from labmod.explore import charts
from labmod.explore.briefing import wording
from labmod.explore.briefing.effects import Effect, Reader
from labmod.explore.briefing.markup import Html, tag
from labmod.results.headlines import Headline

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_MOST_LINES = 8
_MOST_FANS = 3
_BARS = 10


class Pictures:
    def __init__(self, reader: Reader) -> None:
        self.reader = reader
        self.figures: list[str] = []  # as JSON

    def path(self, headline: Headline, effect: Effect) -> Html:
        """The first headline over the years: a line for each scenario, or a range for each policy."""
        reader = self.reader
        if len(reader.years) < 3 or effect.part or not effect.size():
            return Html()
        named = [reader.names(each.counted)[0] for each in reader.policies if not each.has_draws]
        if len(named) == len(reader.policies):
            subject = f"the first {_MOST_LINES} scenarios" * (len(named) > _MOST_LINES)
            return self._drawn(charts.lines, headline, effect, named[:_MOST_LINES], subject, 200)
        drawn = reader.policies[:_MOST_FANS]
        runs = [run for each in drawn for run in reader.names(each.counted)]
        subject = "median and range under " + ", ".join(each.name for each in drawn)
        return self._drawn(charts.fan, headline, effect, runs, subject, 200)

    def ranking(self, headline: Headline, effects: list[Effect]) -> Html:
        policy = self.reader.policies[0]
        moving = [each for each in effects if each.median(policy.name)]
        if (
            policy.has_draws
            or len(headline.by) != 1
            or len(moving) < 4
            or len({each.measure for each in effects}) > 1
        ):
            return Html()
        count = min(_BARS, len(effects))
        subject = f"{policy.name}{self.reader.when}" + f", the {count} largest moves" * (count < len(effects))
        runs = self.reader.names(policy.counted)
        return self._drawn(
            charts.bars, headline, effects[0], runs, subject, 30 + 16 * count, by=headline.by[0], top=count
        )

    def _drawn(
        self,
        draw: Callable[..., "Figure"],
        headline: Headline,
        effect: Effect,
        runs: list[str],
        subject: str,
        height: int,
        **options: Any,
    ) -> Html:
        where = {key: labels for key, labels in headline.where.items() if key != "year"} | {"scenario": runs}
        measure = "percent" if effect.measure == "percent" else "change"
        try:
            with warnings.catch_warnings(action="ignore", category=LabmodWarning):  # the text has them
                figure = draw(self.reader.result, headline.variable, where=where, measure=measure, **options)
        except LabmodError:
            return Html()
        has_legend = draw is not charts.bars and len(runs) > 1
        figure.layout.title = None
        margin = {"t": 6, "b": 24, "l": 10, "r": 14}
        figure.update_layout(
            height=height + 30 * has_legend, margin=margin, font_size=11, showlegend=has_legend
        )
        self.figures.append(figure.to_json())
        words = [wording.heading(effect, headline.label), f"change from {self.reader.runs.against}", subject]
        return tag("figure", tag("figcaption", ", ".join(filter(None, words))), tag("div"))
