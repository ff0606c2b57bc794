"""The packages of the bundled models, and the deeper imports that the manual shows."""

from contextlib import suppress
from importlib.resources import files
from pathlib import Path

import xarray as xr
from releases.program.common import OLD_FILES, both_ways

import labmod as lm
from labmod.models.omage.pipeline.inputs import Inputs
from labmod.models.omage.pipeline.steps import rebuild
from labmod.models.omage.pipeline.structure import starting_table

gem, memli, omage, selection = lm.models.gem, lm.models.memli, lm.models.omage, lm.models.selection
for database, builders, reproducers in (
    (gem.database, [gem.build], [gem.reproduce]),
    (memli.database, [memli.build_1, memli.build_2], [memli.reproduce_1, memli.reproduce_2]),
    (omage.database, [omage.build, omage.build_labour_supply], [omage.reproduce]),
    (selection.database, [selection.build], [selection.reproduce]),
    (selection.database_aggregate, [selection.build_aggregate], [selection.reproduce_aggregate]),
):
    data = database(None)
    assert isinstance(database(data=data), xr.Dataset)
    for build in builders:
        assert isinstance(build(None), lm.Model) and isinstance(build(data=data), lm.Model)
    for reproduce in reproducers:
        figures = reproduce(data=data)
        assert len(figures) and {"table", "item", "printed", "computed", "kind"} <= set(figures)
        with suppress(lm.LabmodError):  # quicker than reproducing the paper again
            reproduce("no-such-file.nc")
            raise AssertionError("The file was not looked for.")
for sam in both_ways(gem.social_accounting_matrix, {"data": gem.database()}):
    assert lm.data.check_sam(sam).passed
island = {"data": OLD_FILES / "island.csv", "accounts": OLD_FILES / "island-accounts.csv"}
assert all(isinstance(each, lm.Model) for each in both_ways(lm.models.standard.build, island))

bundled = files("labmod.models.omage")
Path("mine.toml").write_bytes((bundled / "baseline.toml").read_bytes())
assert lm.read_scenario("mine.toml").shocks
inputs, _ = both_ways(Inputs, {"folder": None})
table, _ = both_ways(starting_table, {"inputs": inputs})
assert table.sizes["sector"] == 46


class Enough(Exception):
    """One step shows that the call is taken. The command lines run them all."""


def stop(stage):
    raise Enough


for call in (lambda **rest: rebuild(table, **rest), lambda **rest: rebuild(table=table, **rest)):
    with suppress(Enough):
        call(inputs=None, region=None, report=stop)
        raise AssertionError("No step was reported.")
