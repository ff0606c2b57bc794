"""lm.unit: a constant of 1 in some units."""

import pickle

import numpy as np
import pytest
import xarray as xr

import labmod as lm
from labmod.equations.base_year import BaseYear
from labmod.equations.layout import Layout
from labmod.equations.system import EquationSystem
from labmod.equations.tape import Tape, calls, schedule

MILLION = lm.unit("million OMR")
PERSON = lm.unit("person")
BILLS = xr.DataArray([6.0, 20.0], {"sector": ["Farms", "Oil"]})
JOBS = xr.DataArray([500.0, 2000.0], {"sector": ["Oil", "Farms"]})


def payroll():
    with lm.Model("payroll") as m:
        rise = m.exogenous("rise", 1.0)
        wage = m.variable("wage", xr.ones_like(BILLS), units="OMR/person")
        m.equation("pay", wage * (JOBS * PERSON) == rise * BILLS * MILLION)
    return m


def test_an_equation_converts_between_the_scales_of_its_constants():
    result = payroll().solve(lm.Scenario("rise", [lm.Shock("rise", percent=10)]))
    assert np.allclose(result["wage"].sel(sector=["Farms", "Oil"]), [[3000, 40_000], [3300, 44_000]])


@pytest.mark.parametrize("kind", ["int", "float", "numpy", "array", "variable"])
@pytest.mark.parametrize(
    ("formula", "units", "expected"),
    [
        (lambda x: x * MILLION, "thousand OMR", 4000),
        (lambda x: MILLION * x, "thousand OMR", 4000),
        (lambda x: x / MILLION, "1/OMR", 4e-6),
        (lambda x: MILLION / x, "thousand OMR", 250),
    ],
    ids=["times", "times reflected", "over", "over reflected"],
)
def test_it_multiplies_and_divides_on_either_side(kind, formula, units, expected):
    with lm.Model("sides") as m:
        variable = m.variable("x", 4.0)
        m.equation("given", variable == 4)
        fours = {"int": 4, "float": 4.0, "numpy": np.int64(4), "array": 4 + 0 * BILLS, "variable": variable}
        m.define("y", formula(fours[kind]), units=units)
    assert np.allclose(m.solve()["y"], expected, rtol=1e-9, atol=0)


def test_a_declaration_takes_the_units_of_its_value():
    with lm.Model("levy") as m:
        levy = m.exogenous("levy", 300 * lm.unit("OMR") / PERSON)
        revenue = m.variable("revenue", MILLION, units="thousand OMR")
        m.equation("collection", revenue == levy * (JOBS * PERSON).sum())
    result = m.solve()
    assert result["levy"].attrs["units"] == "OMR/person"
    assert result["revenue"].item() == pytest.approx(750)


def test_units_that_measure_different_things_are_refused():
    with pytest.raises(lm.LabmodError, match="measure different things"):
        BILLS * MILLION + JOBS * PERSON
    with pytest.raises(lm.LabmodError, match="measure different things"):
        MILLION + 1
    with lm.Model("wrong") as m, pytest.raises(lm.LabmodError, match="give 'bill' these units"):
        m.exogenous("bill", BILLS * MILLION, units="USD")


@pytest.mark.parametrize("name", [5, None, "", " ", ["OMR"], "7 OMR", "ton", "rials"])
def test_what_names_no_unit_is_refused(name):
    with pytest.raises(lm.LabmodError, match="unit"):
        lm.unit(name)


def test_a_shock_does_not_take_it_for_a_plain_number():
    with pytest.raises(lm.LabmodError):
        payroll().solve(lm.Scenario("rise", [lm.Shock("rise", value=2 * MILLION)]))


def test_it_is_no_quantity_and_serves_any_number_of_models():
    first, second = payroll().solve(), pickle.loads(pickle.dumps(payroll())).solve()
    assert set(first.data_vars) == {"rise", "wage"}
    assert first.attrs["model_hash"] == second.attrs["model_hash"]
    xr.testing.assert_equal(first, second)


def test_it_adds_no_work_to_a_solve():
    def work(factor):
        system = EquationSystem("work")
        x = system.declare("variable", "x", BILLS)
        y = system.declare("defined", "y", (factor * x * (BILLS * factor) + x * factor * factor) / factor)
        tape = Tape(Layout(system.roots()), BaseYear())
        return len(calls(schedule([tape.step(y.data.node)])))

    assert work(MILLION) == 2  # one product and one sum
    assert work(2 * MILLION) > 2
