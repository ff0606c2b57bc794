"""Made-up results in the layout that solve returns, for the tests of stores, tables and the explorer."""

import json

import numpy as np
import xarray as xr

ARABIC = "مهندسو البترول والغاز"
SCRIPT = "<script>window.hacked=1</script><img src=x onerror='window.hacked=1'><b>b</b>"
FORMULA = "=1+1"
OCCUPATIONS = ["Civil engineers", ARABIC, "Clerks", FORMULA, SCRIPT, "Nurses"]
CHEAP_OIL = """name = "cheap-oil"
description = "The world price of crude oil falls by a fifth"
closure = "policy"
[[shock]]
variable = "export_price"
where = { commodity = "CrudeOil" }
percent = -20
start = 2015
[[swap]]
fix = "real_gdp"
free = "productivity"
[parameters]
armington = 3.0
"""


def labour_market(scenarios=("cheap-oil", "levy"), years=range(2012, 2033), shares=False):
    """Random levels over a few dimensions, with absent cells, groupings and awkward labels."""
    random = np.random.default_rng(7)
    names = ["baseline", *scenarios]
    labels = {
        "occupation": OCCUPATIONS,
        "skill": ["School", "Diploma arts", "Diploma science", "Degree arts", "Degree science"],
        "citizenship": ["Omani", "Foreign"],
        "sector": ["Oil", "Building", "Trade", "Government"],
        "age": ["15-24", "25-34", "35-44", "45-54", "55-64"],
        "gender": ["Male", "Female"],
    }
    time = np.linspace(0, 1, len(years)) if years else np.ones(1)

    def variable(dims, size, **attrs):
        shape = [len(labels[dim]) for dim in dims]
        path = time.reshape(-1, *[1] * len(dims))
        effects = random.normal(0, 0.06, (len(names), 1, *shape))
        effects[0] = 0
        levels = size * random.uniform(0.5, 1.5, shape) * (1 + 0.4 * path) * (1 + effects * np.sqrt(path))
        array = xr.DataArray(levels, dims=["scenario", "year", *dims], attrs={"role": "variable", **attrs})
        return array if years else array.isel(year=0)

    jobs = ["occupation", "skill", "citizenship"]
    summed = {"aggregate": "sum"}
    result = xr.Dataset(
        {
            "real_gdp": variable([], 30_000, units="million OMR_2012", long_name="Real GDP"),
            "balance": variable([], 100, units="million OMR", long_name="Budget balance"),
            "levy_revenue": variable([], 50, units="million OMR", long_name="Revenue from the levy"),
            "employment": variable(jobs, 9_000, units="person", long_name="Employment", **summed),
            "wage": variable(
                jobs, 8_000, units="OMR/person", long_name="Wage", aggregate="mean", weights="employment"
            ),
            "pay_scale": variable(
                ["skill", "sector"], 1, units="dimensionless", aggregate="mean", weights="employment"
            ),
            "output": variable(["sector"], 5_000, units="million OMR_2012", long_name="Output", **summed),
            "tax_rate": variable(["sector"], 0.1, units="dimensionless", long_name=f"Tax rate {SCRIPT}"),
            "population": variable(
                ["age", "gender", "citizenship"], 1e5, units="person", long_name="Population", **summed
            ),
        },
        coords={
            **labels,
            **({"year": list(years)} if years else {}),
            "scenario": names,
            "compared_with": ("scenario", ["baseline"] * len(names)),
            "status": ("scenario", np.array(["solved"] * len(names), dtype=object)),
            "occupation_group": ("occupation", ["Engineering"] * 2 + ["Office"] * 3 + ["Health"]),
            "level": ("skill", ["School", "Diploma", "Diploma", "Degree", "Degree"]),
            "field": ("skill", ["General", "Arts", "Science", "Arts", "Science"]),
        },
        attrs={
            "labmod_format": 1,
            "model": "sample",
            "description": "A made-up labour market",
            "model_hash": "0123abcd",
            "data_status": "reconstructed",
            "scenarios": json.dumps({"cheap-oil": CHEAP_OIL}),
            "headline": json.dumps(
                [
                    {"variable": "real_gdp", "by": [], "where": None, "label": None},
                    {"variable": "balance", "by": [], "where": None, "label": None},
                    {"variable": "employment", "by": ["citizenship"], "where": None, "label": "Jobs"},
                    {"variable": "wage", "by": [], "where": {"citizenship": "Omani"}, "label": "Omani wage"},
                ]
            ),
        },
    )
    for name in ("employment", "wage"):
        result[name].loc[{"occupation": "Nurses", "skill": "School"}] = np.nan
    result["balance"][1:] *= -1
    result["levy_revenue"][0] = 0
    return _with_shares(result, scenarios[0], random) if shares else result


def _with_shares(result, scenario, random):
    baseline, whole = (result.sel(scenario=name, drop=True) for name in ("baseline", scenario))
    price = baseline.map(lambda array: array.copy(data=random.uniform(-1, 2, array.shape)))
    parts = {"price": (whole - baseline) * price, "spending": (whole - baseline) * (1 - price)}
    runs = [result.assign_coords(share_of=("scenario", [""] * result.sizes["scenario"]))]
    for group, part in parts.items():
        along = {"compared_with": "baseline", "status": "solved", "share_of": scenario}
        run = (baseline + part).expand_dims(scenario=[f"{scenario}: {group}"])
        runs.append(run.assign_coords({key: ("scenario", [text]) for key, text in along.items()}))
    return xr.concat(runs, "scenario", data_vars="all", coords="minimal", compat="override", join="exact")


def with_status(result, **status):
    marks = [status.get(name, "solved") for name in result.scenario.values]
    return result.assign_coords(status=("scenario", marks))


def two_policies_swept(years=range(2012, 2016)):
    """Twelve draws of each, paired by a drawn parameter that makes four of them and their baselines fail."""
    numbers = range(1, 13)
    baselines = [f"baseline-{number}" for number in numbers]
    draws = [f"{policy}-{number:02}" for policy in ("cut", "rise") for number in numbers]
    result = labour_market([*baselines, *draws], years).isel(scenario=slice(1, None))
    random = np.random.default_rng(3)
    elasticity, oil = np.tile(random.uniform(1, 4, 12), 3), np.tile(random.normal(0, 10, 12), 3)
    oil[:12] = np.nan
    effect = np.nan_to_num(np.repeat([0, -0.05, 0.05], 12) + oil / 500 + oil * elasticity**2 / 9000)
    result["real_gdp"].values[:] = np.tile(result["real_gdp"].values[:12], (3, 1)) * (1 + effect[:, None])
    fails = np.tile(np.arange(12) % 3 == 1, 3)
    reasons = [f"Scenario {name!r}: Prices turned negative." for name in [*baselines, *draws]]
    designs = [_design(policy, percent) for policy, percent in (("cut", -5), ("rise", 5))]
    return result.assign_coords(
        compared_with=("scenario", baselines * 3),
        policy=("scenario", np.repeat(["", "cut", "rise"], 12)),
        status=("scenario", np.where(fails, "failed", "solved")),
        reason=("scenario", np.where(fails, reasons, "")),
        elasticity=("scenario", elasticity),
        oil=("scenario", oil, {"units": "percent"}),
    ).assign_attrs(scenarios="{}", sweep=json.dumps(designs))


def _design(name, percent):
    shocks = [
        {"variable": "spending", "percent": percent},
        {"variable": "price", "percent": {"normal": [0, 10]}},
    ]
    return {
        "text": "",
        "template": {"name": name, "shock": shocks, "parameters": {"elasticity": {"uniform": [1, 4]}}},
        "inputs": [
            {"name": "oil", "paths": [["shock", 1, "percent"]]},
            {"name": "elasticity", "paths": [["parameters", "elasticity"]]},
        ],
    }
