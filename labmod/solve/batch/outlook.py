"""Which runs belong together, and for which families batches will repay their setting up."""

from collections.abc import Hashable, Sequence

from labmod.equations.graph import everything_behind
from labmod.equations.system import EquationSystem
from labmod.solve.batch import lowering
from labmod.solve.batch.forms import closure_key, is_plain
from labmod.solve.protocol import Outlook, Pair

FEWEST_RUNS = 5

# Rough seconds, of which only the ratios matter.
_A_PERIOD, _A_CELL_IN_A_PERIOD, _A_NODE_CALIBRATED = 1e-3, 6e-8, 5e-5
_LOADING, _A_CELL_LOWERED, _RUNS_TO_SET_UP = 1.0, 2e-6, 2


def family_key(pair: Pair) -> Hashable:
    """None for a run that only the careful solver takes, such as the one baseline that most runs share."""
    scenario = pair.scenario
    if scenario.name == "baseline" or not is_plain(scenario):
        return None
    parameters = frozenset(scenario.parameters or ()) | frozenset(pair.baseline.parameters or ())
    return (
        pair.is_baseline,
        closure_key(scenario),
        frozenset(each.variable for each in scenario.shocks),
        parameters,
    )


def worth_batches(system: EquationSystem, years: range | None, outlook: Outlook) -> Sequence[Pair]:
    """A typical run of each family of which a worker will meet enough."""
    families: dict[Hashable, list[tuple[Pair, float]]] = {}
    for pair, count in outlook:
        if (key := family_key(pair)) is not None:
            families.setdefault(key, []).append((pair, count))
    nodes = everything_behind(system.roots())
    if any(node.kind not in lowering.KINDS for node in nodes):
        return []
    cells = sum(node.value.size for node in nodes if node.is_live and node.kind == "apply")
    each_run = len(years or [0]) * (_A_PERIOD + _A_CELL_IN_A_PERIOD * cells)
    setting_up = _LOADING + _A_CELL_LOWERED * cells + _RUNS_TO_SET_UP * each_run
    chosen = []
    for members in families.values():
        count, pair = sum(each[1] for each in members), members[len(members) // 2][0]
        # Alone, a scenario must calibrate its baseline too, even one that a batch has solved.
        own = {id(member.baseline) for member, _ in members}
        baselines = sum(runs for other, runs in outlook if other.is_baseline and id(other.baseline) in own)
        saved = count * each_run + min(count, baselines) * _A_NODE_CALIBRATED * len(nodes)
        if count >= FEWEST_RUNS and saved > setting_up:
            chosen.append(pair)
    return chosen
