import pytest

from labmod.models import memli


@pytest.fixture(scope="session")
def indonesia():
    return memli.database()


@pytest.fixture(scope="session")
def memli_1():
    return memli.build_1()


@pytest.fixture(scope="session")
def memli_2():
    return memli.build_2()
