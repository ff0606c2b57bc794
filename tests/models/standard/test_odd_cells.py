"""Specks left by formulas, and margins that are paid by others than commodities."""

import warnings

import numpy as np
import pandas as pd
import pytest
from standard_sams import DOUBLED, as_sam, assert_sound, build, invented

import labmod as lm
from labmod.models import standard
from labmod.models.standard.roles import ifpri_role


@pytest.fixture(scope="module")
def textbook():
    result = lm.load("standard").solve("no-tariffs")
    return result["sam"].sel(scenario="baseline", drop=True).round(6).to_pandas(), result["real_gdp"]


@pytest.mark.parametrize("scale", [1, 1e9])
def test_a_speck_in_every_empty_cell_changes_nothing(textbook, scale):
    table, gdp = textbook
    table = table.reindex(index=[*table.index, "unused"], columns=[*table.index, "unused"], fill_value=0.0)
    specks = np.random.default_rng(0).normal(0, 1e-14, table.shape)
    with warnings.catch_warnings():
        warnings.simplefilter("error", lm.LabmodWarning)
        result = standard.build(as_sam(scale * (table + specks))).solve("no-tariffs")
    np.testing.assert_allclose(result["real_gdp"], scale * gdp, rtol=1e-9)


def test_specks_of_single_precision_go_where_no_flow_can_be(textbook):
    table, gdp = textbook
    table = table.copy()
    table.loc["fcap", "gov"], table.loc["abread", "cmilk"] = 4e-6, -4e-6
    np.testing.assert_allclose(build(as_sam(table)).solve("no-tariffs")["real_gdp"], gdp, rtol=1e-9)


def test_a_margin_that_only_an_activity_pays():
    flows = {
        "afarm": {"cfarm": 20, "trc": 6, "lab": 74},
        "atrade": {"cfarm": 10, "lab": 30},
        "cfarm": {"afarm": 100},
        "ctrade": {"atrade": 40},
        "trc": {"ctrade": 6},
        "lab": {"hhd": 104},
        "hhd": {"cfarm": 70, "ctrade": 34},
    }
    sam = as_sam(pd.DataFrame(flows).reindex(list(flows)).fillna(0.0))
    result = build(sam).solve("higher-productivity", DOUBLED)
    assert_sound(result, sam)
    np.testing.assert_allclose(result["real_gdp"], [104, 105.04, 104])


def test_to_pay_a_margin_is_to_buy_its_services():
    buyers = ["amill", "hhd-u", "gov", "s-i", "row"]
    sam = invented(changes={("trc", buyer): 2 for buyer in buyers})
    result = build(sam).solve("no-tariffs", DOUBLED)
    assert_sound(result, sam)

    direct = sam.to_pandas().copy()
    services = direct["trc"] / direct["trc"].sum()
    for buyer in buyers:
        paid, direct.loc["trc", buyer] = direct.loc["trc", buyer], 0
        direct[buyer] += paid * services
        direct["trc"] -= paid * services
    expected = build(as_sam(direct)).solve("no-tariffs", DOUBLED)
    for name in ("real_gdp", "output", "exports"):
        np.testing.assert_allclose(result[name], expected[name], rtol=1e-7)


def test_a_role_that_would_give_the_flows_a_place_is_offered():
    sam = invented()
    roles = {str(label): ifpri_role(str(label)) for label in sam["row"].values} | {"hhd-r": "enterprise"}
    with pytest.raises(lm.LabmodError, match="would have a place if 'hhd-r' were 'household'"):
        build(sam, roles)
