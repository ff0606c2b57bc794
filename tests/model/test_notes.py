"""What a model states about its data goes into its results, and is printed beside their headlines."""

import json

import pytest

import labmod as lm

MODEL = """
import labmod as lm

def build():
    with lm.Model("noted") as m:
        given = m.exogenous("given", 1.0)
        m.equation("same", m.variable("found", 1.0) == given)
        m.notes.append("Coal was merged with gas.")
    return m
"""


@pytest.fixture
def model_file(tmp_path):
    (tmp_path / "model.py").write_text(MODEL)
    return tmp_path / "model.py"


def test_every_command_with_headlines_prints_the_notes(model_file, cli, tmp_path):
    (tmp_path / "s.toml").write_text('[[shock]]\nvariable = "given"\npercent = [1, 2]')
    for command in (
        ("run", model_file, "-o", tmp_path / "run.zarr"),
        ("show", tmp_path / "run.zarr"),
        ("sweep", model_file, tmp_path / "s.toml", "-o", tmp_path / "sweep.zarr", "--workers", "1"),
    ):
        assert cli(*command)[1].count("Coal was merged with gas.") == 1


def test_notes_are_no_part_of_the_hash_and_must_be_sentences(model_file):
    model = lm.load(model_file)
    noted = model.solve().attrs
    assert json.loads(noted["notes"]) == ["Coal was merged with gas."]
    model.notes = []
    assert "notes" not in model.solve().attrs
    assert model.solve().attrs["model_hash"] == noted["model_hash"]
    model.notes = "Coal was merged with gas."
    with pytest.raises(lm.LabmodError, match="list of sentences"):
        model.solve()


def test_standard_shows_the_base_years_gdp_and_its_parts(cli, tmp_path):
    # The totals of Hosoe, Gasawa and Hashimoto's SAM.
    output = cli("run", "standard", "no-tariffs", "--keep", "output", "-o", tmp_path / "run.zarr")[1]
    assert (
        "is 102: household consumption 50, government consumption 33, investment 31, change in stocks 0, "
        "exports 12, less imports 24. It is earned as labour 40, capital 50, net taxes on products and "
        "production 12."
    ) in " ".join(output.split())
