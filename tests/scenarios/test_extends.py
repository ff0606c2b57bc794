"""A scenario that builds on another."""

import json

import numpy as np
import pytest
from small_models import market

import labmod as lm


def tax(good, amount):
    return f'[[shock]]\nvariable = "tax"\nwhere = {{ commodity = "{good}" }}\nvalue = {amount}\n'


@pytest.fixture
def write(tmp_path):
    def written(name, text):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return written


def taxes(*scenarios, model=None):
    return (model or market()).solve(*scenarios)["tax"][-1].values.tolist()


def test_a_child_adds_shocks_and_replaces_those_in_the_same_place(write):
    write("shock.toml", tax("Food", 0.1) + tax("Fuel", 0.2) + "[parameters]\neta = 2\n")
    child = write("policy.toml", 'extends = "shock"\n' + tax("Fuel", 0.3) + tax("Cloth", 0.4))
    result = market().solve(child, keep=["tax", "eta"]).sel(scenario="policy")
    assert result["tax"].values.tolist() == [0.1, 0.3, 0.4] and result["eta"] == 2
    assert taxes(lm.read_scenario(child)) == [0.1, 0.3, 0.4]


def test_a_parents_table_is_found_beside_the_parent_and_the_store_needs_neither(write):
    table = write("common/rates.csv", "commodity,value\nFood,0.5\n")
    parent = write("common/shock.toml", '[[shock]]\nvariable = "tax"\nvalue = { file = "rates.csv" }\n')
    m = market()
    result = m.solve(write("policy.toml", 'extends = "common/shock.toml"\n' + tax("Fuel", 0.3)))
    table.unlink(), parent.unlink()
    assert "extends" not in json.loads(result.attrs["scenarios"])["policy"]
    assert m.solve(start_from=result)["tax"][-1].values.tolist() == [0.5, 0.3, 0]


def test_a_parent_is_a_scenario_a_name_in_the_same_call_or_a_bundled_one(write, tmp_path):
    food = lm.Scenario("food", [lm.Shock("tax", value={"Food": 0.1})])
    fuel = lm.Scenario("fuel", [lm.Shock("tax", value={"Fuel": 0.2})])
    assert taxes(lm.Scenario("both", extends=[food, fuel])) == [0.1, 0.2, 0]
    assert taxes(food, lm.Scenario("both", fuel.shocks, extends="food")) == [0.1, 0.2, 0]
    m = market()
    m.scenarios_in(write("bundled/dear.toml", tax("Cloth", 0.4)).parent)
    assert taxes(write("dear.toml", 'extends = "dear"\n' + tax("Food", 0.1)), model=m) == [0.1, 0, 0.4]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"a": 'extends = "b"', "b": 'extends = "a"'}, "leans on itself"),
        ({"a": 'extends = "shok"', "shock": ""}, "no scenario 'shok'.*'shock'"),
        ({"a": "extends = 5"}, "in quotes"),
        ({"a": 'extends = "b"', "b": "shock = 5"}, "b.toml.*\\[\\[shock"),
        (
            {
                "a": 'extends = ["0", "0"]',
                **{n: f'extends = ["{n + 1}", "{n + 1}"]' for n in range(30)},
                30: "",
            },
            "at most 64",
        ),
    ],
)
def test_faults_are_named(write, files, words):
    paths = [write(f"{name}.toml", text) for name, text in files.items()]
    with pytest.raises(lm.LabmodError, match=words):
        market().solve(paths[0])


def test_a_child_keeps_its_parents_draws_when_it_adds_its_own(write):
    parent = write("shock.toml", "draws = 8\n" + tax("Food", "{ uniform = [0, 1] }"))
    child = write(
        "policy.toml", 'extends = "shock"\n' + tax("Fuel", 0.1) + "[parameters]\neta = { uniform = [1, 2] }\n"
    )
    food = lm.sweep(market(), [parent, child], None)["tax"].sel(commodity="Food")
    first, second = (
        food.sel(scenario=[f"{name}-{n}" for n in range(1, 9)]).values for name in ("shock", "policy")
    )
    np.testing.assert_array_equal(first, second)
    assert len(set(first)) == 8
