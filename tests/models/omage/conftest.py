import pytest

import labmod as lm
from labmod.models import omage


@pytest.fixture(scope="package")
def model():
    return lm.load("omage")


@pytest.fixture(scope="package")
def data():
    return omage.database().reset_coords(drop=True)
