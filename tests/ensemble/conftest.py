import os
from pathlib import Path

import pytest


@pytest.fixture(scope="package")
def bucket():
    """The address of a bucket on a mock S3 server on this machine. Workers started later inherit it."""
    server = pytest.importorskip("moto.server").ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    pytest.importorskip("obstore")
    import boto3

    server.start()
    endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    with pytest.MonkeyPatch.context() as patch:
        for name in [
            name for name in os.environ if name.startswith("AWS_") or name.lower().endswith("_proxy")
        ]:
            patch.delenv(name)
        patch.setenv("AWS_ENDPOINT_URL", endpoint)
        patch.setenv("AWS_REGION", "us-east-1")
        patch.setenv("AWS_ACCESS_KEY_ID", "testing")
        patch.setenv("AWS_SECRET_ACCESS_KEY", "testing")
        patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        boto3.Session().client("s3", endpoint_url=endpoint, region_name="us-east-1").create_bucket(
            Bucket="team"
        )
        yield "s3://team"
    server.stop()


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
