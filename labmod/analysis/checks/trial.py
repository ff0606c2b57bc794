"""A solution away from the base, where terms that the base hides (a tax rate of zero) come to life."""

from collections.abc import Callable, Sequence

import numpy as np

from labmod.analysis.checks.outcome import Outcome
from labmod.dims import units
from labmod.equations.declarations import Quantity
from labmod.errors import SolveError, listing
from labmod.scenarios.definitions import Scenario, Shock
from labmod.solve.solution_checks import IDENTITY_TOLERANCE, worst_rows
from labmod.solve.solver import Solver
from labmod.solve.year_by_year import Run

_SIZES = (0.01, 0.001)
_BASELINE = Scenario("baseline")


class Trial:
    """One period with every exogenous cell moved a little, each by a different amount."""

    def __init__(self, solver: Solver) -> None:
        self.solver, self.calibrated = solver, solver.calibrated(None)
        self._nodes = [q.node for q in solver.system.quantities.values() if q.role != "parameter"]
        # One period with the future given tests most models with leads; the rest need it to follow.
        self._holds_leads = bool(self.calibrated.leads)
        try:
            self.baseline = self.solve(None)
        except SolveError:
            if not self._holds_leads:
                raise
            self._holds_leads = False
            self.baseline = self.solve(None)
        self.closure = solver.closure(_BASELINE, None)
        for size in _SIZES:
            self.shocks = [
                shock for q in solver.system.quantities.values() if (shock := self._nudge(q, size))
            ]
            try:
                self.run = self.solve(self.shocks)
                return
            except SolveError:
                if size == _SIZES[-1]:
                    raise

    def solve(self, shocks: Sequence[Shock] | None) -> Run:
        """The baseline for None. The tape stays at the solution."""
        runner = self.solver.runner(_BASELINE if shocks is None else Scenario("trial", shocks), None, None)
        runner.checks_identities, self.calibrated = False, runner.calibrated
        runner.holds_leads = self._holds_leads
        return runner.run(None if shocks is None else self.baseline, self._nodes)

    def _nudge(self, quantity: Quantity, size: float) -> Shock | None:
        fixed = self.closure.is_fixed(quantity) | quantity.node.missing
        if quantity.role == "parameter" or not fixed.all() or quantity.node.missing.all():
            return None
        level = self.baseline.values[quantity.node][0]
        # A rate at zero can be moved; for an amount at zero there is no telling what is small.
        rate = units.factor(units.DIMENSIONLESS, quantity.unit) or 0.0
        draws = np.random.default_rng(list(quantity.name.encode())).uniform(0.2, 1, level.shape)
        return Shock(quantity.name, add=quantity.axes.array(size * draws * np.where(level == 0, rate, level)))


def check_identities(trial: Trial) -> Outcome:
    identities = trial.calibrated.identities
    if not identities.count:
        return Outcome.skipped(
            "The model declares none. Give m.identity() the market that Walras's law clears."
        )

    def broken(shocks: Sequence[Shock]) -> list[str]:
        trial.solve(shocks)
        return worst_rows(identities, identities.errors(IDENTITY_TOLERANCE), IDENTITY_TOLERANCE)

    faults = broken(trial.shocks)
    if faults and broken([]):
        faults.append(
            "That is so with no shock too: the data does not balance, or a payment has no receiver."
        )
    elif faults:
        culprits = [shock.variable for shock in trial.shocks if _breaks(broken, shock)]
        faults += [f"It starts with a change in {listing(culprits)}: who receives or pays that?"] * bool(
            culprits
        )
    return Outcome.of(faults)


def _breaks(broken: Callable[[Sequence[Shock]], list[str]], shock: Shock) -> bool:
    try:
        return bool(broken([shock]))
    except SolveError:
        return False
