"""OMAGE's labour supply alone, set up for sweeps: ``lm.load("omage-labour-supply")``."""

from pathlib import Path
from typing import Any

import labmod as lm
from labmod.models import omage

# What `labmod labour-sweep` stores unless told otherwise. Each is a head count, and so needs no weights.
KEEP = ("population", "labour_force", "labour_supply", "occupation_supply")


def build(data: Any = None) -> lm.Model:
    model = omage.build_labour_supply(data)
    model.scenarios_in(Path(__file__).parent / "labour_sweeps")
    return model
