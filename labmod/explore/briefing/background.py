"""The sections that say what was asked, what was assumed, what went wrong, and how it was made."""

import re

import numpy as np

from labmod.explore import provenance
from labmod.explore.briefing.effects import Policy, Reader
from labmod.explore.briefing.markup import Html, bold, bullets, joined, name, series, tag
from labmod.explore.briefing.wording import counted
from labmod.explore.policy_words import policy_facts
from labmod.results import run_warnings, stored_closures
from labmod.results.headlines import data_notice, model_notes
from labmod.results.stored_scenarios import Recipes
from labmod.scenarios.wording import DEFAULT_CLOSURE

_MOST_POLICIES = 8
_STATED = ("Shocks", "Swaps", "Parameters")
_LONGEST = 320  # characters of one fact


class Background:
    def __init__(self, reader: Reader) -> None:
        self.reader, self.result, self.recipes = reader, reader.result, Recipes(reader.result)
        self.listed = reader.every_policy[:_MOST_POLICIES]
        self.facts = {each.name: self._facts_of(each) for each in self.listed}
        # What the policies share is said once, so that what tells them apart is never cut for length.
        first, *others = [*self.facts.values()] or [[]]
        self.shared = [
            fact for fact in first if fact[0] in _STATED and others and all(fact in each for each in others)
        ]
        self.all_of_them = (
            "Each of these" if len(self.listed) == len(reader.every_policy) else "Each one listed"
        )

    def _own(self, policy: Policy) -> list[provenance.Fact]:
        return [fact for fact in self.facts[policy.name] if fact not in self.shared]

    def _facts_of(self, policy: Policy) -> list[provenance.Fact]:
        text = self.recipes.texts.get(self.reader.runs.names[policy.every[0]], "")
        return policy_facts(self.result, policy.name, text, policy.has_draws)

    def _facts_of_run(self, run: str) -> list[provenance.Fact]:
        return provenance.scenario_facts(self.recipes.texts.get(run, "="), self.result)

    def description(self, policy: Policy) -> str:
        return next(iter(_under(self.facts[policy.name], "Description")), "")

    def title(self) -> str:
        model, names = (
            self.result.attrs.get("model", "the model"),
            [each.name for each in self.reader.every_policy],
        )
        if len(names) == 1:
            described = self.description(self.listed[0])
            return described if 0 < len(described) <= 110 else f"The effects of {names[0]}"
        if 1 < len(names) <= 3:
            return f"A comparison of {', '.join(names[:-1])} and {names[-1]}"
        return f"{len(names):,} policies compared" if names else f"The baseline of {model}"

    def question(self) -> Html:
        count, against = len(self.reader.every_policy), self.reader.runs.against
        if not count:
            return Html()
        asked = (
            "What does this scenario change"
            if count == 1
            else f"What does each of these {count:,} scenarios change"
        )
        meaning = ", which is the economy as it would be otherwise" * (against == "the baseline")
        span = f" up to {self.reader.years[-1]}" if self.reader.years else ""
        items = []
        for policy in self.listed:
            words = self.description(policy) or "; ".join(_stated(self._own(policy), 2))
            items.append(joined(bold(policy.name), f": {_short(words)}" if words else ""))
        items += [joined(f"and {count - len(items):,} more")] * (count > len(items))
        shocks = _stated([fact for fact in self.shared if fact[0] == "Shocks"], 2)
        if shocks and not all(map(self.description, self.listed)):
            items.append(joined(f"{self.all_of_them} has this: {_short('; '.join(shocks))}"))
        return joined(tag("p", f"{asked}{span}, against {against}{meaning}?"), bullets(items))

    def assumptions(self) -> Html:
        closures, items = stored_closures.recorded(self.result.attrs), []
        default = (closures and closures.used(None, self.result)) or "the model's default"
        most = 6 if len(self.listed) <= 2 else 2
        if self.shared:
            items.append(joined(bold(self.all_of_them), ": ", series(_stated(self.shared, 6), "; "), "."))
        for policy in self.listed:
            facts = self._own(policy)
            stated = _stated(facts, most)
            stated += [
                f"closure: {default if each == DEFAULT_CLOSURE else each}"
                for each in _under(facts, "Closure")
            ]
            if stated:
                items.append(joined(bold(policy.name), ": ", series(stated, "; "), "."))
        baseline = self._facts_of_run("baseline")
        words = next(iter(_under(baseline, "Description")), "")
        if not words and (shocks := _under(baseline, "Shocks")):
            words = "; ".join(shocks[:3]) + (f"; and {len(shocks) - 3} more" if len(shocks) > 3 else "")
        items += [joined(bold("The baseline"), f": {_short(words).rstrip('.')}.")] if words else []
        items += [joined(_short(note)) for note in model_notes(self.result)[:6]]
        if (more := len(model_notes(self.result)) - 6) > 0:
            items.append(joined(f"The store has {counted(more, 'more note')} on the data."))
        return bullets(items) if items else Html()

    def failures(self) -> list[str]:
        """Counted as scenarios: a draw and its baseline are one failure."""
        runs, found = self.reader.runs, []
        for policy in self.reader.every_policy:
            lost = np.setdiff1d(policy.every, policy.counted)
            if not len(lost):
                continue
            pending = sum(runs.status[run] == "pending" for run in lost)
            states = [
                f"{count:,} {state}"
                for count, state in ((len(lost) - pending, "failed"), (pending, "had not been solved"))
                if count
            ]
            told = f"{policy.name} has no result"
            if policy.has_draws:
                told = f"Of the {len(policy.every):,} runs of {policy.name}, {' and '.join(states)}"
                told += ", so its ranges may be too narrow" * bool(len(policy.counted))
            reasons = self.result["reason"].values[lost] if "reason" in self.result.coords else ()
            reason = next(filter(None, reasons), "")
            cause = f" The first reason given: {_short(' '.join(reason.split()))}" if reason else ""
            found.append(f"{told}.{cause}")
        return found[:_MOST_POLICIES] + [f"{len(found) - _MOST_POLICIES:,} more policies lack results."] * (
            len(found) > _MOST_POLICIES
        )

    def warnings(self) -> list[str]:
        return [_short(each) for each in run_warnings.sentences(run_warnings.warnings_of(self.result))]

    def cautions(self) -> Html:
        """What a reader of the first lines alone must not miss."""
        lost = sum(len(each.every) - len(each.counted) for each in self.reader.every_policy)
        every = sum(len(each.every) for each in self.reader.every_policy)
        parts = [
            data_notice(self.result),
            f"There is no result for {lost:,} of {counted(every, 'run')}." * bool(lost),
        ]
        parts.append("Read the warnings at the end before quoting a figure." * bool(lost or self.warnings()))
        return tag("p", " ".join(filter(None, parts)), style="caution") if any(parts) else Html()

    def making(self, source: str) -> Html:
        facts = [
            (key, text[:16] if key == "Model hash" else text)
            for key, text in provenance.result_facts(self.result)
            if key != "Warning"
        ]
        facts += [
            ("Runs", f"{len(self.reader.runs.names):,}, baselines included"),
            *([("Store", source)] if source else []),
        ]
        told = series([joined(f"{key}: ", name(_short(text).rstrip("."))) for key, text in facts], ". ")
        return tag("p", told, ". These are a model's answers under its assumptions, and not forecasts.")


def _stated(facts: list[provenance.Fact], most: int) -> list[str]:
    stated = [_short(re.sub(r"^(\w+) = ‹\1›$", r"\1 varies", text)) for key, text in facts if key in _STATED]
    stated[most:] = [f"and {len(stated) - most:,} more"] * (len(stated) > most)
    return stated


def _under(facts: list[provenance.Fact], heading: str) -> list[str]:
    return [text for key, text in facts if key == heading]


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…"
