"""A user's own model keeps its hash, or its stores could no longer be rerun, resumed or used as baselines.

The hashes were taken from release 0.1.0. If one differs, mend the code and never the hash.
"""

import json
from pathlib import Path

import pytest
from releases import pinned_models

import labmod as lm

HERE = Path(__file__).parent
PINNED = json.loads((HERE / "hashes_0_1_0.json").read_text(encoding="utf-8"))


def hash_of(model):
    return model.solve().attrs["model_hash"]


@pytest.mark.parametrize("name", PINNED["examples"])
def test_an_example_keeps_its_hash(name):
    assert hash_of(lm.load(HERE.parents[1] / "examples" / f"{name}.py")) == PINNED["examples"][name]


@pytest.mark.parametrize("name", PINNED["models"])
def test_blocks_and_declarations_keep_their_hashes(name):
    assert hash_of(pinned_models.MODELS[name]()) == PINNED["models"][name]


@pytest.mark.parametrize("name", PINNED["expressions"])
def test_a_recorded_function_keeps_its_hash(name):
    model = pinned_models.of_expression(pinned_models.EXPRESSIONS[name])
    assert hash_of(model) == PINNED["expressions"][name]


def test_a_hash_ignores_the_last_bits_of_data_and_no_more():
    def scaled_by(factor):
        return hash_of(pinned_models.of_expression(lambda x, y: x * factor))

    assert scaled_by(1 - 1e-14) == scaled_by(1.0) == scaled_by(1 + 1e-14) != scaled_by(1 + 1e-7)
