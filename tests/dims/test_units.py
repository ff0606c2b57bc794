import numpy as np
import pint
import pytest
from small_models import by_good

import labmod as lm
from labmod.dims import units


@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [
        ("million OMR", "thousand OMR", 1000),
        ("MUSD", "billion USD", 1e-3),
        ("kt", "tonne", 1000),
        ("ktCO2/year", "tCO2/month", 1000 / 12),
        ("GWh", "PJ", 0.0036),
        ("bbl", "L", 158.987294928),
        ("%", "", 0.01),
        ("thousand persons", "person", 1000),
        ("mile", "km", 1.609344),
        ("OMR per person", "OMR/person", 1),
        ("OMR", "USD", None),
        ("OMR", "OMR_2012", None),
        ("OMR_2010", "OMR_2012", None),
        ("OMR", "person", None),
    ],
)
def test_conversions(source, target, factor):
    assert units.factor(units.parse(source), units.parse(target)) == pytest.approx(factor)
    assert units.parse(units.spell(units.parse(source))) == units.parse(source)


@pytest.mark.parametrize("text", ["$", "ton", "mUSD", "widgets", "9**9**9", "OMR +", "__import__('os')"])
def test_unclear_units_are_refused(text):
    with pytest.raises(lm.LabmodError):
        units.parse(text)


@pytest.mark.parametrize("other", ["person", "USD", "OMR_2012", None])
def test_unlike_units_do_not_mix(other):
    with lm.Model("test") as m:
        x, y = m.variable("x", 1.0, units="OMR"), m.variable("y", 1.0, units=other)
        for mistake in (
            lambda: x + y,
            lambda: x == y,
            lambda: np.maximum(y, x),
            lambda: np.log(x),
            lambda: x**0.3,
        ):
            with pytest.raises(lm.LabmodError, match="OMR"):
                mistake()


def test_scales_convert_in_equations_declarations_and_shocks():
    theirs = pint.UnitRegistry()
    theirs.define("OMR = [money]")
    with lm.Model("test") as m:
        small = m.exogenous("small", by_good(500, 1000, 0), units="thousand OMR")
        large = m.exogenous("large", 2.0, units="million OMR")
        rate = m.exogenous("rate", 10.0, units="percent")
        total = m.variable("total", by_good(1, 1, 1), units="million OMR")
        m.equation("adding_up", total == (small + large) * (1 + rate))
        m.define("in_rials", total.sum(), units="OMR")
        m.define("ratio", small / large)
        m.parameter("oil", theirs.Quantity(3, "metric_ton"), units="kg")
    more = lm.Scenario("more", [lm.Shock("large", add=theirs.Quantity(1e6, "OMR"))])
    result = m.solve(more, keep=["total", "in_rials", "ratio", "oil"])
    np.testing.assert_allclose(result["total"], [[2.75, 3.3, 2.2], [3.85, 4.4, 3.3]])
    np.testing.assert_allclose(result["in_rials"], [8.25e6, 11.55e6])
    np.testing.assert_allclose(result["ratio"][0], [0.25, 0.5, 0])
    np.testing.assert_allclose(result["oil"], 3000)
    assert [result[name].units for name in ("total", "ratio")] == ["million OMR", "dimensionless"]
    with pytest.raises(lm.LabmodError, match="does not convert"):
        m.solve(lm.Scenario("wrong", [lm.Shock("large", add=theirs.Quantity(1, "kg"))]))
