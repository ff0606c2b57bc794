"""Stores on an S3 that loses replies, fails for a while, or allows only some requests."""

import itertools
import os
import secrets
import time

import pytest
import xarray as xr
from mock_s3 import mock_s3
from sweep_support import wait_until

import labmod as lm
from labmod.store import locks, records
from labmod.store.places import s3, s3_settings
from labmod.store.places.s3 import Bucket

OLD = xr.Dataset({"gdp": ("scenario", [1.0]), "gone": ("scenario", [5.0])}, {"scenario": ["baseline"]})
NEW = xr.Dataset({"gdp": ("scenario", [2.0])}, {"scenario": ["baseline"]})


@pytest.fixture(scope="module")
def running():
    with mock_s3() as service:
        yield service


@pytest.fixture
def service(running):
    yield running
    running.fault = None


@pytest.fixture
def address(service):
    return f"s3://team/{secrets.token_hex(4)}.zarr"


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(s3, "PATIENCE_SECONDS", -1.0)
    monkeypatch.setitem(s3_settings._RETRIES, "max_retries", 0)


def gdp(address):
    return lm.open(address, use_dask=False)["gdp"].values.item()


def is_lease(request):
    return request.method == "PUT" and request.path.endswith(records.WRITER)


def lose_reply(number):
    """That write of the lease is carried out, but answered with a failure."""
    count = itertools.count()
    return lambda request, carry_out: is_lease(request) and next(count) == number and carry_out() and 500


def test_the_only_writer_gets_the_lease_though_the_reply_is_lost(service, address):
    service.fault = lose_reply(0)
    lm.save(NEW, address)
    assert gdp(address) == 2


def test_a_lost_reply_to_a_renewal_lets_no_second_writer_in(service, address, monkeypatch):
    monkeypatch.setattr(locks, "LEASE_SECONDS", 1.5)
    service.fault, place = lose_reply(1), Bucket(address)
    with locks.only_writer(place) as token:
        first_would_lapse = time.time() + 2 * locks.LEASE_SECONDS
        wait_until(lambda: records.read_json(place, records.WRITER)["at"] > first_would_lapse, 30)
        monkeypatch.setattr(locks, "LEASE_SECONDS", 60.0)
        with pytest.raises(lm.LabmodError, match="Another sweep is writing"):
            lm.save(NEW, address)
        assert locks.writer_token(place) == token


def test_a_writer_whose_lease_was_taken_does_not_replace_the_store(service, address):
    lm.save(OLD, address)

    def files():
        Bucket(address).write(records.WRITER, b'{"token": "another"}')
        yield "zarr.json", b"{}"

    with pytest.raises(lm.LabmodError, match="taken over"):
        lm.store.writing.write_store(files(), address, True)
    assert gdp(address) == 1


def test_an_outage_is_waited_out_for_a_minute_and_no_longer(service, address, monkeypatch):
    class Clock:
        now = 0.0

        def monotonic(self):
            return self.now

        def sleep(self, seconds):
            self.now += seconds

    monkeypatch.setattr(s3, "time", clock := Clock())
    monkeypatch.setitem(s3_settings._RETRIES, "max_retries", 0)
    service.fault = lambda request, _: request.method == "PUT" and clock.now < 55 and 503
    lm.save(NEW, address)
    assert gdp(address) == 2
    service.fault, clock.now = lambda *_: 503, 0.0
    with pytest.raises(lm.LabmodError, match="Try again later"):
        lm.open(address)
    assert 60 < clock.now < 70


def test_wherever_an_outage_starts_the_old_store_or_the_new_is_whole(service, address, impatient):
    found = []
    for allowed in itertools.count(0, 2):
        lm.save(OLD, address, force=True)
        changes = itertools.count()
        service.fault = lambda request, _, changes=changes, allowed=allowed: (
            request.method != "GET" and next(changes) >= allowed and 503
        )
        try:
            lm.save(NEW, address, force=True)
            break
        except lm.LabmodError:
            service.fault = None
            lm.store.verify(address)
            found.append(gdp(address))
    assert found == sorted(found) and set(found) == {1, 2}
    service.fault = None
    lm.save(NEW, address, force=True)
    assert not [key for key in Bucket(address).keys() if "replacement" in key or "gone" in key]  # noqa: SIM118


def test_a_new_store_whose_last_file_failed_is_written_again_without_force(service, address, impatient):
    service.fault = lambda request, _: request.method == "PUT" and ".zarr/zarr.json" in request.path and 503
    with pytest.raises(lm.LabmodError, match="Cannot reach"):
        lm.save(OLD, address)
    service.fault = None
    lm.save(NEW, address)
    assert list(lm.open(address)) == ["gdp"] and gdp(address) == 2


def test_a_new_store_needs_no_right_to_delete(service, address):
    service.fault = lambda request, _: request.method in ("DELETE", "POST") and 403
    lm.save(NEW, address)
    lm.store.verify(address)
    assert "released" in records.read_json(Bucket(address), records.WRITER)


def test_replacing_needs_no_deleting_in_bulk(service, address):
    service.fault = lambda request, _: request.method == "POST" and 501
    lm.save(OLD, address)
    lm.save(NEW, address, force=True)
    assert gdp(address) == 2 and Bucket(address).read("gone/c.0") is None


def test_a_store_is_copied_from_a_bucket_that_hides_what_is_missing(service, address, tmp_path):
    lm.save(NEW, address)
    service.fault = lambda request, carry_out: (
        (request.method != "GET" or "list-type" in request.args or carry_out() == 404) and 403
    )
    lm.store.copy(address, tmp_path / "mine.zarr")
    assert gdp(tmp_path / "mine.zarr") == 2
    service.fault = lambda *_: 403
    with pytest.raises(lm.LabmodError, match="credentials"):
        lm.open(address)


def test_an_empty_folder_made_in_a_console_may_take_a_store(service, address):
    service.client.put_object(Bucket="team", Key=address.removeprefix("s3://team/") + "/", Body=b"")
    lm.save(OLD, address)
    lm.save(NEW, address, force=True)
    assert gdp(address) == 2


def test_the_endpoint_for_s3_alone_comes_before_the_general_one(service, address, monkeypatch):
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"{service.endpoint}/general")
    monkeypatch.setenv("AWS_ENDPOINT_URL_S3", service.endpoint)
    service.requests.clear()
    lm.save(NEW, address)
    assert {path.split("/")[1] for _, path in service.requests} == {"team"}


@pytest.mark.parametrize(
    ("name", "slip", "store", "cause"),
    [
        ("AWS_ENDPOINT_URL", lambda url: url.removeprefix("http://"), "team/a.zarr", "http://HOST:PORT"),
        ("AWS_ACCESS_KEY_ID", lambda key: key + "\r", "team/a.zarr", "AWS_ACCESS_KEY_ID has"),
        ("AWS_REGION", str, "my team/a.zarr", "no bucket's name"),
        ("AWS_REGION", str, "team/a.zarr\r", "line ending"),
    ],
)
def test_a_slip_in_the_settings_is_named(service, cli, monkeypatch, name, slip, store, cause):
    monkeypatch.setenv(name, slip(os.environ[name]))
    service.requests.clear()
    status, _, err = cli("show", f"s3://{store}", "gdp")
    assert status == 2 and cause in err and not service.requests
