"""Sweeping in batches however small the sweep, and comparing each run with the same solved alone."""

import pickle
import tempfile
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import xarray as xr

import labmod as lm
from labmod.ensemble.sweeping import _job
from labmod.solve.batch import outlook


class Swept:
    """``batched`` counts the scenarios that batches solved, of ``count``. ``runs`` has each one's values."""

    def __init__(self, model, design, years=None, keep=None, baseline=None):
        with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
            warnings.simplefilter("ignore", lm.LabmodWarning)
            if isinstance(design, str):
                Path(folder, "s.toml").write_text(design, encoding="utf-8")
                design = Path(folder, "s.toml")
            self.job = job = _job(model, design, years, keep, baseline, {}, None)[0]
        self._alone = pickle.loads(pickle.dumps(job.prepared))
        numbers = range(job.plan.block_count)
        with mock.patch.multiple(outlook, FEWEST_RUNS=1, _A_PERIOD=1e9, _RUNS_TO_SET_UP=0):
            job.lots(numbers, 1)
        begun = job.begin(numbers)
        self.pairs = [pair for number in numbers for pair in begun.pairs[number]]
        self.block = job.prepared.finish(self.pairs, begun.solved)
        self.solved = begun.solved
        self.count = sum(not pair.is_baseline for pair in self.pairs)
        self.batched = sum(not pair.is_baseline and pair.scenario.name in begun.solved for pair in self.pairs)

    def __getitem__(self, name):
        return self.block.arrays[name]

    def assert_as_alone(self, positions=None):
        """The same values within 1e-7 of each variable's size, the same reasons and the same warnings."""
        positions = list(range(len(self.pairs)) if positions is None else positions)
        alone = self._alone.solve([self.pairs[position] for position in positions])
        assert [self.block.reasons[position] for position in positions] == alone.reasons
        assert [self.block.warnings[position] for position in positions] == alone.warnings
        sizes = {name: np.abs(np.nan_to_num(each)).max(initial=0) for name, each in alone.arrays.items()}
        for name, expected in alone.arrays.items():
            # A balance, such as demand less supply, carries the errors of flows that are far larger than it.
            is_balance = "signed" in self.job.prepared.outline[name].attrs or name == "unfilled_jobs"
            least = (1e-6 if is_balance else 1e-8) * sizes[name] + 1e-13 * max(sizes.values()) + 1e-9
            np.testing.assert_allclose(self[name][positions], expected, rtol=1e-7, atol=least, err_msg=name)
        return self


BENDS = [
    lambda x: x,
    lambda x: x**2 / (1 + x) * 2,
    lambda x: 1 + np.log(x),
    lambda x: np.sqrt(x),
    lambda x: 1 + np.tanh(x - 1),
    lambda x: np.maximum(x, 0.97 + 0.02 * x),
    lambda x: xr.where(x > 1.013, 1.013 + 0.5 * (x - 1.013), x),
    lambda x: 1 + np.expm1(0.5 * np.log1p(x - 1)),
    lambda x: 1 + abs(x - 0.5) - 0.5,
    lambda x: x**-0.3,
]


def random_economy(seed):
    """Nests, gaps in the data, kinks, lags, a value from the baseline, quotas and an identity, by chance."""
    rng = np.random.default_rng(seed)
    goods = [f"g{k}" for k in range(rng.integers(2, 9))]
    ones = xr.DataArray(np.ones(len(goods)), {"good": goods})
    shape = (len(goods), len(goods))
    flows = rng.lognormal(0, 1, shape) * (rng.random(shape) < 0.7) + np.eye(len(goods))
    use = xr.DataArray(flows * 10.0 ** rng.integers(-2, 7), {"input": goods, "good": goods})
    first, second, third = (BENDS[k] for k in rng.integers(len(BENDS), size=3))
    with lm.Model(f"random-{seed}", base_year=2020) as m:
        substitution = m.parameter(
            "substitution", ones * rng.choice([0, 0.5, 1, 2], len(goods)), bounds=(0, None)
        )
        response = m.parameter("response", 1.5)
        world_price, demand = m.exogenous("world_price", ones), m.exogenous("demand", ones)
        tax, ceiling = (
            m.exogenous("tax", 0 * ones),
            m.exogenous("ceiling", 1 + 0.1 * ones * rng.random(len(goods))),
        )
        price, output, rent = (
            m.variable("price", ones),
            m.variable("output", ones),
            m.variable("rent", 0 * ones),
        )
        capital = m.variable("capital", ones, history=ones * 0.98)
        bought = m.define(
            "bought", (price * (1 + tax)).rename(good="input") * xr.ones_like(use), exists=use > 0
        )
        nest = lm.CES(use, bought.fillna(1), substitution, over="input")
        inputs = m.define("inputs", nest.demand(use.sum("input") * output), exists=use > 0)
        cost = 0.4 * nest.price + 0.3 * world_price + 0.3 * (output / capital) ** 0.5 * first(output) ** 0.1
        m.equation("zero_profit", price == cost + rent)
        sales = m.define("sales", inputs.sum("good").rename(input="good"))
        final = demand * price**-response * second(world_price) * (m.baseline(price) / price) ** 0.2
        m.equation("market", output - 0.3 * sales / m.base(sales) - 0.7 * final == 0)
        m.limit("quota", output <= ceiling, rent)
        m.equation(
            "investment",
            capital == 0.9 * m.lag(capital, int(rng.integers(1, 4))) + 0.1 * third(m.lag(output)),
        )
        m.define("revenue", (tax * price * sales).sum(), signed=True)
        m.identity("sales_add_up", sales.sum() == inputs.sum())
    return m
