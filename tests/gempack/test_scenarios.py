"""labmod's own scenarios, years, sweeps and reruns, on a TAB file."""

import dataclasses
import html
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from gempack_support import CLOSURE, INVESTMENT, growth, in_levels, printed, solved, write

import labmod as lm

TAX = lm.Shock("T", percent=10, where={"sect": "Factories"})
YEARS = "2021:2023"


def on_reform(*shocks, swaps=(), parameters=None, **options):
    scenario = lm.Scenario("own", shocks, swaps, parameters, closure="reform.cmf")
    return lm.load("growth.tab").solve(scenario, **options)


def assert_matches(result, run=None, **inputs):
    for name, ratio in in_levels(**inputs).items():
        np.testing.assert_allclose(printed(result, name, run), 100 * (ratio - 1), atol=1e-5)


def path_in_levels(saving, labour=1.0, tfp=(1, 1, 1)):
    capital, investment, path = 2500, INVESTMENT.sum(), []
    for year in range(3):
        capital += investment - 0.0625 * capital
        path.append(in_levels(labour ** (year + 1), capital / 2500, tfp=tfp[year], saving=saving[year]))
        investment = INVESTMENT.sum() * path[-1]["x2tot_i"]
    return np.array([each["z"] for each in path])


def test_a_scenario_takes_the_closure_and_says_that_it_leaves_the_shocks():
    result = on_reform(TAX)
    assert_matches(result, tax=(1, 1.1, 1))
    assert "none of its shocks" in result.attrs["notes"]


def test_a_toml_file_takes_the_closure_of_the_command_file_beside_it_on_the_line(cli):
    write("tax.toml", '[[shock]]\nvariable = "t"\npercent = { factories = 10 }')
    assert cli("run", "growth.tab", "reform.cmf", "tax.toml", "-o", "run.zarr")[0] == 0
    assert_matches(lm.open("run.zarr"), "tax", tax=(1, 1.1, 1))
    assert_matches(lm.open("run.zarr"), "reform", tax=(1, 1.1, 1), labour=1.05)


@pytest.mark.parametrize("parent", ["reform", "reform.cmf"])
def test_extending_a_command_file_keeps_its_shocks(parent):
    shocks = (
        '[[shock]]\nvariable = "tfp"\npercent = 2\n[[shock]]\nvariable = "t"\npercent = { factories = 20 }'
    )
    result = lm.load("growth.tab").solve(write("more.toml", f'extends = "{parent}"\n{shocks}'))
    assert_matches(result, tax=(1, 1.2, 1), labour=1.05, tfp=1.02)
    parts = lm.deviation(result)["z"].values
    np.testing.assert_allclose(parts[1:].sum(axis=0), parts[0], atol=1e-9)


def test_a_swap_finds_the_instrument_that_meets_a_target():
    target = 100 * (in_levels(tfp=1.04)["x3tot"] - 1)
    result = on_reform(lm.Shock("x3tot", percent=target), swaps=[lm.Swap("x3tot", "tfp")])
    assert printed(result, "tfp") == pytest.approx(4, abs=1e-5)


def test_a_value_comes_from_another_scenario():
    lender = lm.Scenario("lender", [lm.Shock("tfp", percent=4)], closure="reform.cmf")
    result = on_reform(lm.Shock("x3tot", value=lender), swaps=[lm.Swap("x3tot", "tfp")])
    assert printed(result, "tfp") == pytest.approx(4, abs=1e-5)


@pytest.mark.parametrize("name", ["SIGMA", "sigm"])
def test_a_parameter_is_set_by_its_name_or_its_header(name):
    result = on_reform(parameters={name: {"farms": 2}})
    assert_matches(result, tax=(1, 1.1, 1), labour=1.05, sigma=(2, 0.5, 1.25))


def test_shares_split_a_scenario_among_its_shocks():
    result = on_reform(TAX, lm.Shock("tfp", percent=3), shares=True)
    parts = lm.deviation(result)["z"].values
    assert len(parts) == 3 and abs(parts[1:]).min() > 0.01
    np.testing.assert_allclose(parts[1:].sum(axis=0), parts[0], atol=1e-9)


@pytest.mark.parametrize(
    ("shocks", "swaps", "message"),
    [
        ([], [lm.Swap("x3tot", "t", free_as="scale")], "does not support free_as"),
        ([], [lm.Swap("z", "tfp", fix_as="total")], "does not support fix_as"),
        ([lm.Shock("z", percent=1)], [], "is endogenous"),
        ([lm.Shock("tfp", add=1)], [], "give percent"),
        ([lm.Shock("delYear", percent=1)], [], "give add"),
        ([TAX, TAX], [], "another shock as well"),
        ([lm.Shock("t", percent={"mines": 1})], [], "mines"),
    ],
)
def test_what_has_no_meaning_is_refused_by_name(shocks, swaps, message):
    with pytest.raises(lm.LabmodError, match=message):
        on_reform(*shocks, swaps=swaps)


def test_a_field_that_is_new_to_shocks_is_refused():
    @dataclasses.dataclass(frozen=True, eq=False)
    class Later(lm.Shock):
        novelty: int | None = None

    with pytest.raises(lm.LabmodError, match="does not support novelty"):
        on_reform(Later("tfp", percent=1, novelty=2020))


def test_each_year_starts_from_the_last_ones_data():
    result = growth('shock delYear = 1; shock xfac("labour") = 1; shock saving = 5;', years=YEARS)
    assert result["year"].values.tolist() == [2020, 2021, 2022, 2023]
    expected = path_in_levels(1.05 ** np.arange(1, 4), labour=1.01)
    np.testing.assert_allclose(result["z"].sel(scenario="run")[1:], 100 * expected, rtol=1e-7)


def test_a_policy_runs_on_what_the_forecast_found():
    shock = lm.Shock("saving", percent=10, start=2022)
    once = lm.Scenario("once", [shock])
    result = lm.load("growth.tab").solve("policy.cmf", once, baseline="forecast.cmf", years=YEARS)
    forecast = result.sel(scenario="baseline")
    np.testing.assert_allclose(forecast["x0gdpexp"], 100 * 1.03 ** np.arange(4))
    tfp = forecast["tfp"].values[1:] / 100
    for run, saving in (("policy", 1.02 ** np.arange(1, 4)), ("once", [1, 1.1, 1.1])):
        expected = path_in_levels(saving, labour=1.01, tfp=tfp)
        np.testing.assert_allclose(result["z"].sel(scenario=run)[1:], 100 * expected, rtol=1e-7)


@pytest.mark.parametrize(
    ("amount", "growth_rates"),
    [({"grows_at": 5}, [1.01, 1.05, 1.01]), ({"growth": 5}, [1.01, 1.01 * 1.05, 1.01])],
)
def test_rates_of_growth(amount, growth_rates):
    shock = lm.Shock("xfac", where={"FAC": "labour"}, start=2022, end=2022, **amount)
    result = lm.load("growth.tab").solve(lm.Scenario("own", [shock]), baseline="forecast.cmf", years=YEARS)
    path = result["xfac"].sel(scenario="own", FAC="labour")[1:]
    np.testing.assert_allclose(path, 100 * np.cumprod(growth_rates))


def test_a_years_shocks_are_a_slice_of_a_header():
    lm.data.write_har("years.har", {"TFP": xr.DataArray([1.0, 2, 4], {"YEAR": ["Y2021", "Y2022", "Y2023"]})})
    result = growth('shock tfp = file years.har header "TFP" slice "<year>";', years=YEARS)
    np.testing.assert_allclose(result["tfp"].sel(scenario="run"), 100 * np.cumprod([1, 1.01, 1.02, 1.04]))


def test_a_levels_variable_that_a_formula_starts_is_chained_over_years():
    tab = "Variable (levels) P; (levels) Q; Formula P = 1; Formula & Equation E_Q Q = 2*P;"
    result = solved(tab, "exogenous P; rest endogenous; shock P = 10;", years=YEARS)
    np.testing.assert_allclose(result["Q"].sel(scenario="own"), 2 * 1.1 ** np.arange(4))


def test_a_store_cannot_be_a_baseline():
    with pytest.raises(lm.LabmodError, match="holds no updated data"):
        growth("", baseline=growth(""))


@pytest.mark.parametrize("options", [[], ["--years", "2021:2022", "--baseline", "forecast.cmf"]])
def test_a_store_reruns_with_no_other_file(cli, options):
    write("tax.toml", 'closure = "./policy.cmf"\n[[shock]]\nvariable = "tfp"\npercent = 1')
    assert cli("run", "growth.tab", "reform.cmf", "tax.toml", "-o", "run.zarr", *options)[0] == 0
    for path in Path().glob("*.*"):
        if path.is_file():
            path.unlink()
    status, out, message = cli("store", "rerun", "run.zarr")
    assert status == 0 and "agree" in out, message
    assert [path.name for path in Path().glob("*.*")] == ["run.zarr"]


def test_a_store_without_its_files_reruns_when_they_are_given(cli):
    assert cli("run", "growth.tab", "reform.cmf", "-o", "run.zarr", "--without-data")[0] == 0
    assert "does not carry" in cli("store", "rerun", "run.zarr")[2]
    assert cli("store", "rerun", "run.zarr", "--model", "growth.tab", "--data", "reform.cmf")[0] == 0
    write("growth.tab", Path("growth.tab").read_text().replace("SIGMA(j)*", "2*SIGMA(j)*"))
    assert (
        "does not match"
        in cli("store", "rerun", "run.zarr", "--model", "growth.tab", "--data", "reform.cmf")[2]
    )


def test_a_sweep_over_a_header_and_a_shock(cli):
    write("runs/short.cmf", CLOSURE.replace("growth.har", "..\\Growth.HAR"))
    design = 'closure = "short.cmf"\n[parameters]\nSIGM = [0.3, 2]\n'
    design += '[[shock]]\nvariable = "saving"\npercent = [5, 10]'
    result = lm.sweep(
        lm.load("growth.tab"), write("runs/grid.toml", design), "grid.zarr", workers=1, quiet=True
    )
    changes = lm.deviation(result)
    assert changes.sizes["scenario"] == 4 and "Gragg 2-4-6" in result.attrs["notes"]
    for run in changes["scenario"].values:
        own = changes.sel(scenario=run)
        assert_matches(
            result, run, saving=1 + own["saving_percent"].item() / 100, sigma=[own["SIGM"].item()] * 3
        )
    assert cli("store", "rerun", "grid.zarr")[0] == 0


def test_a_sweep_varies_a_command_files_parameters_on_threads():
    design = write("sigma.toml", '[parameters]\nSIGMA = ["50 percent", "120 percent"]')
    result = lm.sweep(lm.load("growth.tab"), ["reform.cmf", design], None).compute()
    for run, share in (("reform", 1), ("sigma-1", 0.5), ("sigma-2", 1.2)):
        assert_matches(result, run, tax=(1, 1.1, 1), labour=1.05, sigma=share * np.array([0.5, 0.5, 1.25]))


def test_a_brief_says_what_was_shocked_and_how_accurately(cli):
    assert cli("run", "growth.tab", "reform.cmf", "-o", "run.zarr")[0] == 0
    assert cli("report", "run.zarr", "brief.html")[0] == 0
    brief = html.unescape(Path("brief.html").read_text(encoding="utf-8"))
    assert 'shock t("factories") = 10' in brief and "Gragg 2-4-6" in brief


def test_describe_lists_the_model_and_one_variable(cli):
    status, out, _ = cli("describe", "growth.tab", "--data", "reform.cmf")
    assert status == 0 and "30 equations" in out and "1 of 2 exogenous" in out and "SIGM" in out
    assert "E_x1fac, E_p" in cli("describe", "growth.tab", "TFP")[1]


@pytest.mark.parametrize("command", [["check", "growth.tab"], ["explain", "growth.tab", "reform.cmf", "z"]])
def test_tools_that_need_equations_in_levels_say_so(cli, command):
    status, _, message = cli(*command)
    assert status == 2 and "needs a model written in Python" in message
