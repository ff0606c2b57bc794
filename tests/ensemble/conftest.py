from pathlib import Path

import pytest
from mock_s3 import mock_s3


@pytest.fixture(scope="package")
def bucket():
    """The address of a bucket on a mock S3 server on this machine. Workers started later inherit it."""
    with mock_s3():
        yield "s3://team"


@pytest.fixture(scope="package")
def client(bucket):
    """Two worker processes, as a sweep starts them. They reach the mock bucket."""
    from distributed import Client

    from labmod.ensemble.cluster import local_cluster

    with local_cluster(2) as cluster, Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parents[2] / "examples"
