import http.client
import json
import os
import re
import socket
import subprocess
import sys
from urllib.parse import urljoin, urlsplit
from urllib.request import urlopen

import numpy as np
import psutil
import pytest
from sample_results import labour_market

import labmod as lm
from labmod.explore import access


@pytest.fixture
def store(tmp_path):
    lm.save(labour_market(years=None), tmp_path / "a.zarr")
    return tmp_path / "a.zarr"


@pytest.fixture
def url(store):
    with lm.explore.serve(store, port=0) as explorer:
        yield explorer.url


def ask(url, path="/", body=None, **headers):
    connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=60)
    connection.request("GET" if body is None else "POST", path, body, headers)
    response = connection.getresponse()
    answer = response.status, response.read()
    connection.close()
    return answer


def total_output(url, edition=None):
    edition = edition or edition_of(url)
    return ask(
        url, "/levels", json.dumps({"edition": edition, "variable": "output", "by": [], "positions": {}})
    )


def edition_of(url):
    return re.search(rb'"edition":"(\w+)"', ask(url)[1])[1].decode()


def test_it_answers_only_to_its_own_name_and_page(url):
    assert urlsplit(url).hostname == "127.0.0.1"
    assert ask(url, Host=f"localhost:{urlsplit(url).port}")[0] == 200
    assert ask(url, Host=f"elsewhere.invalid:{urlsplit(url).port}")[0] == 403
    assert ask(url, Origin="http://elsewhere.invalid")[0] == 403
    for path in ("/zarr.json", "/../a.zarr/zarr.json", "/output/c.0.0"):
        assert ask(url, path)[0] == 404


@pytest.mark.parametrize("body", ["{", "[]", "{}"])
def test_a_malformed_question_is_refused_and_the_server_goes_on(url, body):
    assert ask(url, "/levels", body)[0] == 400
    assert total_output(url)[0] == 200


def test_opening_reads_no_numbers(store):
    for chunk in (store / "output").glob("c*"):
        chunk.write_bytes(b"unreadable")
    with lm.explore.serve(store, port=0) as explorer:
        assert ask(explorer.url)[0] == 200
        status, message = total_output(explorer.url)
    assert status == 400 and b"output" in message


def test_a_replaced_store_is_never_read_under_its_old_labels(url, store):
    before = edition_of(url)
    result = labour_market(["levy"], years=None)
    lm.save(result, store, force=True)
    assert b"Reload the page" in total_output(url, before)[1]
    np.testing.assert_allclose(np.frombuffer(total_output(url)[1]), result.output.sum("sector"))


def test_the_command_prints_its_address_and_serves(store):
    command = [sys.executable, "-m", "labmod", "explore", str(store), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            assert total_output(process.stdout.readline().strip())[0] == 200
        finally:
            process.terminate()


def test_a_port_in_use_or_a_missing_store_is_bad_input(cli, url, store):
    status, _, err = cli("explore", store, "--port", urlsplit(url).port)
    assert status == 2 and "Choose another" in err
    assert cli("explore", store.with_name("none.zarr"))[0] == 2


@pytest.fixture
def as_another_user(monkeypatch):
    monkeypatch.setattr(access, "is_owner", lambda *_: False)


def test_another_user_reads_nothing_without_the_token(url, as_another_user):
    path = urlsplit(url).path
    assert ask(url, path)[0] == 200
    for guess in ("/", "/levels", f"/{'0' * 48}/", path[:-2] + "/"):
        for body in (None, "{}"):
            status, message = ask(url, guess, body)
            assert status == 403 and path.strip("/").encode() not in message


def test_addresses_built_from_the_url_keep_the_token(url, as_another_user):
    for page in (url, url + "#variable=output", url + "?a=1", url.rstrip("/")):
        with urlopen(page) as answer:
            edition = re.search(rb'"edition":"(\w+)"', answer.read())[1].decode()
    query = json.dumps({"edition": edition, "variable": "output", "by": [], "positions": {}}).encode()
    for levels in (url + "levels", url + "/levels", urljoin(url, "levels"), url.rstrip("/") + "/levels"):
        with urlopen(levels, query) as answer:
            np.testing.assert_allclose(
                np.frombuffer(answer.read()), labour_market(years=None).output.sum("sector")
            )


@pytest.mark.skipif(sys.platform != "linux" or os.geteuid() != 0, reason="only root can act as another user")
def test_the_system_tells_the_owner_from_another_user(url):
    script = f'exec 3<>/dev/tcp/127.0.0.1/{urlsplit(url).port}; printf "$0" >&3; head -n 1 <&3'

    def status(path, user):
        request = f"GET {path} HTTP/1.0\r\nHost: {urlsplit(url).netloc}\r\n\r\n"
        return subprocess.check_output(["bash", "-c", script, request], user=user, cwd="/").split()[1]

    assert [status("/", 0), status("/", 65534), status(urlsplit(url).path, 65534)] == [b"200", b"403", b"200"]


def test_the_owner_is_known_on_systems_with_no_table_of_sockets(monkeypatch, tmp_path):
    monkeypatch.setattr(access, "_SOCKETS", tmp_path / "none")
    with socket.create_server(("127.0.0.1", 0)) as server:
        with socket.create_connection(server.getsockname()) as client:
            ends = client.getsockname(), server.getsockname()
            if sys.platform == "win32" and not any(each.pid for each in psutil.net_connections("tcp4")):
                pytest.skip("Wine does not say which process owns a connection")
            assert access.is_owner(*ends)
        assert not access.is_owner(*ends)


@pytest.mark.parametrize("in_memory", [False, True])
def test_a_restart_keeps_the_address_and_the_open_page(store, in_memory):
    def source():
        return labour_market(years=None) if in_memory else store

    with lm.explore.serve(source(), port=0) as first:
        edition = edition_of(first.url)
    with lm.explore.serve(source(), port=urlsplit(first.url).port) as second:
        assert second.url == first.url
        assert total_output(second.url, edition)[0] == 200
    other = labour_market(years=None)
    other["output"] *= 2
    with lm.explore.serve(other, port=0) as third:
        assert b"has changed" in total_output(third.url, edition)[1]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows keeps a user's folder private by itself")
def test_the_token_is_private_and_is_replaced_once_it_is_not():
    token = access.token()
    assert access.token_file().stat().st_mode & 0o077 == 0
    access.token_file().chmod(0o644)
    assert access.token() != token


def test_a_home_that_cannot_be_written_gives_a_token_for_this_once(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "file"))
    with pytest.warns(lm.LabmodWarning, match="will differ next time"):
        assert access.token() != access.token()
