import http.client
import json
import re
import subprocess
import sys
from urllib.parse import urlsplit

import numpy as np
import pytest
from sample_results import labour_market

import labmod as lm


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
