"""A user's own model over years, with a lag, a history, a baseline and a forecast."""

import labmod as lm


def build() -> lm.Model:
    with lm.Model("growth", base_year=2020) as m:
        share = m.parameter("share", 0.25)
        productivity = m.exogenous("productivity", 1.0)
        capital = m.variable("capital", 2.0, history=1.5)
        output = m.define("output", productivity * (capital / m.base(capital)) ** share)
        m.equation("accumulation", capital == 0.875 * m.lag(capital) + 0.25 * m.lag(output))
        m.define("gap", output / m.baseline(output) - 1, signed=True)
        m.define("capital_growth", capital / m.lag(capital, 2))
        m.forecast(lm.Scenario("forecast", [lm.Shock("productivity", growth=2)]))
    return m
