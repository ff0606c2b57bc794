import zipfile
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def old_files():
    """The folder of release 0.1.0's archives, and of the models and scenarios that they were made from."""
    return Path(__file__).resolve().parents[2] / "stores" / "0.1.0"


@pytest.fixture
def old_store(old_files, tmp_path):
    """Unpack a store of release 0.1.0 by name, such as "omage-sweep"; gives its folder."""

    def unpack(name):
        with zipfile.ZipFile(old_files / f"{name}.zip") as archive:
            archive.extractall(tmp_path / f"{name}.zarr")
        return tmp_path / f"{name}.zarr"

    return unpack


@pytest.fixture(scope="module")
def client():
    """A dask client whose one worker is a thread of this process, which is quick to start."""
    from distributed import Client

    with Client(processes=False, n_workers=1, threads_per_worker=1, dashboard_address=None) as started:
        yield started
