"""The brief's sentences, against levels that are set by hand."""

import html
import re

import numpy as np
import pytest
import xarray as xr
from sample_results import labour_market, with_status

import labmod as lm


def made(levels, units="million OMR", coords=None, **attrs):
    """The first level is the baseline's."""
    names = ["baseline", *(f"s{number}" for number in range(1, len(levels)))]
    along = {"compared_with": ["baseline"] * len(names), **(coords or {})}
    attrs = {"units": units, "long_name": "Stock", "role": "variable", **attrs}
    return xr.Dataset(
        {"stock": ("scenario", np.array(levels, dtype=float), attrs)},
        {"scenario": names, **{key: ("scenario", values) for key, values in along.items()}},
        {"model": "hand", "model_hash": "0"},
    )


@pytest.fixture
def read(tmp_path):
    """The words of the brief, as a reader with no JavaScript has them."""

    def words(result, **options):
        lm.explore.brief(result, tmp_path / "brief.html", force=True, **options)
        body = re.search("<main>(.*)</main>", (tmp_path / "brief.html").read_text(encoding="utf-8"), re.S)[1]
        body = re.sub("</(td|th|p|li|h.|caption)>", " ", body)
        return " ".join(html.unescape(re.sub("<[^>]*>", "", body)).replace("\N{MINUS SIGN}", "-").split())

    return words


@pytest.mark.parametrize(
    ("levels", "attrs", "sentence"),
    [
        ([200, 190], {}, "leaves Stock 5.0% lower."),
        ([2, 50], {}, "leaves Stock 2,400% higher."),
        ([100, 0], {}, "leaves Stock 100% lower."),
        ([100, 0.001], {}, "leaves Stock 99.9% lower."),
        ([100, 100.00001], {}, "leaves Stock less than 0.001% higher."),
        ([100, 100 + 1e-11], {}, "changes none of the headline results."),
        ([0, 1e-15], {}, "changes none of the headline results."),
        ([0, 12], {}, "leaves Stock higher by 12.0 million OMR (12.0 against 0)."),
        ([-100, -150], {}, "leaves Stock lower by 50.0 million OMR (-150 against -100)."),
        ([-100, -40], {}, "leaves Stock higher by 60.0 million OMR (-40.0 against -100)."),
        ([10, -5], {}, "leaves Stock lower by 15.0 million OMR (-5.00 against 10.0)."),
        ([500, 500.02], {"signed": "yes"}, "higher by 0.0200 million OMR (500.02 against 500.00)."),
        ([4, 5.5], {"units": "percent"}, "leaves Stock 1.5 percentage points higher (5.50% against 4.00%)."),
        ([0, -3e6], {"units": "OMR_2012"}, "lower by 3,000,000 OMR at 2012 prices"),
        ([0, 0.25], {"units": "dimensionless"}, "higher by 0.250 (0.250 against 0)."),
    ],
)
def test_a_sentence_is_true_for_any_sign_size_and_unit(read, levels, attrs, sentence):
    assert sentence in read(made(levels, **attrs))


def test_each_policy_has_its_own_range_drivers_and_failures(read):
    drawn = np.arange(1.0, 22)
    levels = [100, *(100 + drawn), *(105 - drawn), np.nan, np.nan]
    along = {
        "policy": ["", *["up"] * 21, *["down"] * 23],
        "oil": [np.nan, *drawn, *drawn, 30, 31],
        "status": ["solved"] * 43 + ["failed", "pending"],
        "reason": [""] * 43 + ["No wage clears the market.", ""],
    }
    words = read(made(levels, coords=along))
    assert "up leaves Stock 11.0% higher at the median (5th to 95th percentile: +2.0% to +20.0%)." in words
    assert "-15.0% to +3.0%), higher in 4 runs and lower in 16." in words
    assert "on Stock, oil explains 100%." in words and "oil takes 21 values from 1 to 21" in words
    assert "Of the 23 runs of down, 1 failed and 1 had not been solved" in words
    assert "No wage clears the market." in words and "no result for 2 of 44 runs" in words
    assert "down" not in read(made(levels, coords=along), scenarios=["up"])


def test_many_scenarios_are_never_pooled(read):
    words = read(made([100, 90, 104, 101, 102, 103, 99, 98]))
    assert "On Stock, from -10.0% under s1 to +4.0% under s2." in words and "percentile" not in words
    assert "s7 -2.0%" in words
    assert "Against s1, s2 leaves Stock 15.6% higher." in read(made([100, 90, 104]), against="s1")


def test_a_baseline_alone_gives_its_levels_and_no_solution_gives_no_brief(read):
    assert "Stock (million OMR) 123.0" in read(made([123]))
    with pytest.raises(lm.LabmodError, match="nothing to report"):
        read(made([np.nan], coords={"status": ["failed"]}))
    assert "levels of baseline" in read(with_status(labour_market(["a"]), a="failed"))


def test_winners_and_losers_are_ranked_and_users_choose_the_variables(read):
    result = labour_market(["a"])
    result["output"][1, :, 2] *= 2
    moved = lm.deviation(result["output"]).sel(scenario="a", year=2032).to_series().sort_values()
    words = read(result, title="For the minister", variables=["output:sector"])
    assert words.startswith("For the minister") and "Real GDP" not in words and "reconstructed" in words
    assert f"higher in {(moved > 0).sum()} and lower in {(moved < 0).sum()}." in words
    assert f"one rise is in {moved.index[-1]} (" in words and f"falls are in {moved.index[0]} (" in words


def test_users_text_stays_text(read, tmp_path):
    odd = "</script><img src=x> $title"
    result = labour_market([odd]).assign_attrs(description=odd)
    assert read(result, title=odd).count(odd) > 3
    page = (tmp_path / "brief.html").read_text(encoding="utf-8")
    assert "<img src=x>" not in page and page.count("</script>") == 3


def test_the_command_on_a_sweep_says_what_was_drawn_and_where_the_money_went(tmp_path, cli, read):
    (tmp_path / "cut.toml").write_text(
        'draws = 8\n[inputs]\nsize = { normal = [-50, 5], max = -40 }\n[[shock]]\nvariable = "tariff_rate"\n'
        'percent = { input = "size" }\n[parameters]\narmington = { uniform = [1, 4] }\n'
    )
    result = lm.sweep(lm.load("standard"), tmp_path / "cut.toml", None).compute(scheduler="sync")
    words = read(result)
    assert "mean -50 and standard deviation 5, but never above -40" in words
    assert "armington is drawn evenly between 1 and 4" in words and "\u2039size\u203a per cent" in words
    lost = lm.deviation(result["tariff_revenue"].sum("commodity"), "change").median().item()
    assert f"tariff (LCU) 3.000 {lost:.2f}" in words
    lm.save(result, tmp_path / "cut.zarr")
    for name, status in (("cut.html", 0), ("cut.html", 2), ("cut.pdf", 2)):
        assert cli("report", tmp_path / "cut.zarr", tmp_path / name)[0] == status
    assert (
        "'real_gdp'" in cli("report", tmp_path / "cut.zarr", tmp_path / "x.html", "--variable", "realgdp")[2]
    )


def test_it_prints_on_two_to_four_pages_and_fits_a_phone(browser, tmp_path):
    many = labour_market([f"a policy with a long name, number {number}" for number in range(30)])
    for name in ("government_revenue", "budget_balance", "household_income"):
        many[name] = many["real_gdp"]
    for number, result in enumerate([made([1, 2]), many]):
        lm.explore.brief(result, path := tmp_path / f"{number}.html")
        page = browser.new_page(viewport={"width": 375, "height": 700})
        page.goto(path.as_uri(), timeout=120_000)
        assert page.locator("figure .main-svg").count() >= 2 * number
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
        assert 2 <= len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) <= 4
        page.close()


def test_policies_that_extend_one_shock_are_told_apart(read):
    with lm.Model("levers") as m:
        levers = [m.exogenous(name, 1.0) for name in ("oil", "gas", "coal", "subsidy", "cash")]
        m.equation("income", m.variable("total", 5.0) == sum(levers))
    shock = lm.Scenario("shock", [lm.Shock(name, percent=30) for name in ("oil", "gas", "coal")])
    answers = [
        lm.Scenario(f"by-{name}", [lm.Shock(name, percent=7)], extends=shock) for name in ("subsidy", "cash")
    ]
    words = read(m.solve(*answers))
    for section in (words.split("The answer")[0], words.split("Assumptions")[-1]):
        assert "by-subsidy: Subsidy: +7 per cent" in section and "by-cash: Cash: +7 per cent" in section
        assert section.count("Oil: +30 per cent") == 1


def test_the_answer_on_carbon_prices_gives_emissions(read):
    with lm.Model("carbon") as m:
        price = m.exogenous("price", 0.0)
        for name in ("gdp", "consumption", "saving", "jobs", "emissions"):
            m.equation(f"{name}_falls", m.variable(name, 1.0) == 1 - price)
            m.headline(name)
    runs = [
        lm.Scenario(name, [lm.Shock("price", value=size)]) for name, size in (("low", 0.1), ("high", 0.2))
    ]
    answer = read(m.solve(*runs)).split("The answer")[1].split("side by side")[0]
    assert "emissions 10.0% lower" in answer.lower() and "emissions 20.0% lower" in answer.lower()
