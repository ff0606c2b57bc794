"""Which baseline each scenario is compared with: the one that has its parameters."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import replace

from labmod.errors import LabmodError
from labmod.scenarios.definitions import Scenario, is_baseline_name
from labmod.solve.protocol import Pair, Prepared


class Pairing:
    """Names baselines as they are first met: ``baseline`` for the prepared one, ``baseline-2`` and on."""

    def __init__(self, prepared: Prepared) -> None:
        self._prepared = prepared
        self._names: dict[Hashable, str] = {prepared.baseline_key(prepared.baseline): "baseline"}

    def baseline_name(self, scenario: Scenario) -> str:
        return self._named(self._prepared.baseline_key(scenario))

    def unshared_name(self) -> str:
        """For parameters that are known to be like no others, which saves looking at them."""
        return self._named(object())

    def _named(self, key: Hashable) -> str:
        return self._names.setdefault(key, f"baseline-{len(self._names) + 1}")

    def pairs(self, scenarios: Sequence[Scenario]) -> list[Pair]:
        """The runs of a result: the baselines that the scenarios need, and then the scenarios."""
        own = self._prepared.baseline
        names = [self.baseline_name(scenario) for scenario in scenarios]
        baselines = {own.name: own} if own.name in names or not names else {}
        for scenario, name in zip(scenarios, names, strict=True):
            if name not in baselines:
                baselines[name] = baseline_of(self._prepared, scenario, name)
        compared = [Pair(scenario, baselines[name]) for scenario, name in zip(scenarios, names, strict=True)]
        return [Pair(each, each) for each in baselines.values()] + compared


def baseline_of(prepared: Prepared, scenario: Scenario, name: str) -> Scenario:
    """The baseline that a `Pairing` has given that name."""
    own = prepared.baseline
    return own if name == own.name else replace(own, name=name, parameters=prepared.parameters_of(scenario))


def check_names(names: Sequence[str]) -> None:
    for name, count in Counter(names).items():
        if is_baseline_name(name):
            raise LabmodError(
                f"The name {name!r} is kept for baselines. Rename the scenario, or pass it as baseline."
            )
        if count > 1:
            raise LabmodError(f"Two scenarios are named {name!r}. Give each a name of its own.")
