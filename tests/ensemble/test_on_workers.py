"""Sweeps on two real worker processes, and what can go wrong there."""

import json
import os
import runpy
import shutil
import threading
import time
import warnings

import numpy as np
import psutil
import pytest
import xarray as xr
from small_models import growth, market, market_price, solow_path
from sweep_support import GRID, GROWTH_DRAWS, finished_blocks, wait_until, written

import labmod as lm
from labmod.ensemble import plan
from labmod.solve.prepared import PreparedSolver
from labmod.store import locks, records
from labmod.store.places import place_of


def taxes(*rates):
    return lm.Scenario("vat", [lm.Shock("tax", value=list(rates))])


def test_a_sweep_equals_its_scenarios_solved_one_by_one(client, tmp_path, capsys):
    model = market()
    lm.sweep(model, written(tmp_path / "vat.toml", GRID), tmp_path / "a.zarr", client=client)
    assert "6 scenarios and 2 baselines: the store will take about" in capsys.readouterr().err
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        stored = xr.open_zarr(tmp_path / "a.zarr").load()
    one_by_one = [
        lm.Scenario(f"vat-{3 * n + k + 1}", [lm.Shock("tax", value=tax)], parameters={"eta": eta})
        for n, eta in enumerate([0.5, 2.0])
        for k, tax in enumerate([0.1, 0.2, 0.3])
    ]
    expected = model.solve(*one_by_one)
    xr.testing.assert_allclose(
        stored.drop_vars(["eta", "tax_value", "reason", "policy"]), expected, rtol=1e-8
    )
    assert all(stored[name].attrs == expected[name].attrs for name in expected)
    assert json.loads(stored.scenarios).items() >= json.loads(expected.scenarios).items()


def test_omage_on_a_stored_baseline_that_workers_cannot_see(client, tmp_path):
    model = lm.load("omage")
    lm.save(model.solve(years="2013:2016"), tmp_path / "forecast.zip")
    forecast = lm.open(tmp_path / "forecast.zip").load()
    (tmp_path / "forecast.zip").unlink()
    oil = [
        lm.Scenario(f"oil {fall}", [lm.Shock("export_price", percent=fall, where={"commodity": "CrudeOil"})])
        for fall in (-10, -30)
    ]
    result = lm.sweep(model, oil, tmp_path / "a.zarr", keep=["real_wage"], baseline=forecast, client=client)
    expected = model.solve(*oil, years="2013:2016", keep=["real_wage"])
    xr.testing.assert_allclose(result.drop_vars(["reason", "policy"]), expected, rtol=1e-6, atol=1e-6)


def test_a_scenario_with_no_solution_is_marked_and_the_rest_go_on(client, cli, tmp_path):
    source = "import labmod as lm\ndef build():\n    with lm.Model('root') as m:\n"
    source += "        m.equation('root', m.variable('x', 1.0) ** 2 == m.exogenous('y', 1.0))\n    return m"
    design = written(tmp_path / "s.toml", '[[shock]]\nvariable = "y"\nvalue = [4, -4, 9]')
    command = ["sweep", written(tmp_path / "root.py", source), design, "-o", tmp_path / "a.zarr"]
    for _ in range(2):
        status, out, err = cli(*command, "--scheduler", client.scheduler.address)
        assert status == 1 and "1 of 4 runs failed: 's-2'" in err and "1 failed" in out
    result = lm.open(tmp_path / "a.zarr")
    assert result.status.values.tolist() == ["solved", "solved", "failed", "solved"]
    assert "no solution was found" in result.reason.values[2]
    np.testing.assert_allclose(result.x, [1, 2, np.nan, 3])
    status, out, err = cli("summary", tmp_path / "a.zarr", "x", "--format", "json")
    assert json.loads(out)[0]["mean"] == pytest.approx(2.5) and "1 failed" in err
    assert "no solution was found" in cli("store", "about", tmp_path / "a.zarr", "s-2")[1]


def test_a_killed_worker_costs_only_time(client, tmp_path):
    def kill_one():
        wait_until(lambda: len(finished_blocks(tmp_path / "a.zarr")) >= 3)
        worker.kill()

    worker = psutil.Process(next(iter(client.run(os.getpid).values())))
    killer = threading.Thread(target=kill_one)
    killer.start()
    result = lm.sweep(
        growth(), written(tmp_path / "s.toml", GROWTH_DRAWS), tmp_path / "a.zarr", client=client
    )
    killer.join()
    expected = [solow_path([level] * 400) for level in result.productivity_value.values[1:]]
    np.testing.assert_allclose(result.output[1:, 1:], expected, rtol=1e-7)
    wait_until(lambda: not worker.is_running() and len(client.nthreads()) == 2)


def test_batches_span_blocks_in_a_store_and_without_one(client, bucket):
    levels = np.linspace(0.5, 2, 99)
    levels[40] = -1
    design, years = lm.Scenario("s", [lm.Shock("productivity", value=list(levels))]), "2021:2120"
    with pytest.warns(lm.LabmodWarning, match="1 of 100 runs failed: 's-41'"):
        stored = lm.sweep(growth(), design, f"{bucket}/batches.zarr", years, ["output"], client=client).load()
    expected = [solow_path([level] * 100) for level in np.delete(levels, 40)]
    np.testing.assert_allclose(np.delete(stored.output[1:, 1:].values, 40, axis=0), expected, rtol=1e-10)
    assert np.isnan(stored.output[41]).all() and stored.output.encoding["chunks"][0] == 2
    lazy = lm.sweep(growth(), design, None, years, ["output"]).output
    np.testing.assert_allclose(client.compute(lazy[50:]).result(), stored.output[50:], rtol=1e-10)
    with pytest.raises(lm.SolveError, match="s-41"):
        lazy[41].compute()


def test_a_run_that_kills_its_workers_stays_pending(client, tmp_path):
    class FatalSolver(PreparedSolver):
        def solve(self, pairs, *others, **options):
            if os.getpid() != home and pairs[0].scenario.name == "vat-2":
                os._exit(1)
            return super().solve(pairs, *others, **options)

    class Fatal(lm.Model):
        def prepare(self, *arguments, **options):
            prepared = super().prepare(*arguments, **options)
            prepared.__class__ = FatalSolver
            return prepared

    home, model = os.getpid(), market()
    model.__class__ = Fatal
    client.run_on_scheduler(lambda dask_scheduler: setattr(dask_scheduler, "allowed_failures", 0))
    try:
        with pytest.raises(lm.SolveError, match=r"Workers died.*'vat-2'"):
            lm.sweep(model, taxes(0.1, 0.2, 0.3), tmp_path / "a.zarr", client=client)
    finally:
        client.run_on_scheduler(lambda dask_scheduler: setattr(dask_scheduler, "allowed_failures", 3))
    assert lm.open(tmp_path / "a.zarr").status.values[2] == "pending"
    result = lm.sweep(market(), taxes(0.1, 0.2, 0.3), tmp_path / "a.zarr", client=client)
    np.testing.assert_allclose(result.price[1:, 0], market_price([0.1, 0.2, 0.3]))
    wait_until(lambda: len(client.nthreads()) == 2)


def test_after_a_full_disk_only_what_is_missing_is_solved(client, tmp_path):
    def fill_disk(is_full):
        import pathlib

        def write(path, contents):
            if path.name.startswith("c.3") and path.parent.name == "demand":
                raise OSError(28, "No space left on device")
            return pathlib.Path.unfailing_write(path, contents)

        pathlib.Path.unfailing_write = getattr(pathlib.Path, "unfailing_write", pathlib.Path.write_bytes)
        pathlib.Path.write_bytes = write if is_full else pathlib.Path.unfailing_write

    store, rates = tmp_path / "a.zarr", [0.1, 0.2, 0.3, 0.4]
    client.run(fill_disk, True)
    try:
        with pytest.raises(lm.LabmodError, match=r"No space left on device.*same command"):
            lm.sweep(market(), taxes(*rates), store, client=client)
    finally:
        client.run(fill_disk, False)
    assert lm.open(store).status.values[3] == "pending" and np.isnan(lm.open(store).price[3]).all()
    with pytest.raises(lm.SolveError, match="unfinished"):
        lm.store.verify(store)
    before = {file: file.stat().st_mtime_ns for file in finished_blocks(store)}
    result = lm.sweep(market(), taxes(*rates), store, client=client)
    np.testing.assert_allclose(result.price[1:, 0], market_price(rates))
    assert before and all(file.stat().st_mtime_ns == moment for file, moment in before.items())


def test_damage_is_reported_and_the_same_sweep_mends_it(client, tmp_path):
    store, rates = (
        tmp_path / "a.zarr",
        np.linspace(0.01, 1, 70),
    )  # so that chunks hold two runs, and the last one
    lm.sweep(market(), taxes(*rates), store, client=client)
    (store / "price/c.3.0").unlink()
    shutil.copy(store / "demand/c.1.0", store / "demand/c.2.0")
    for name, words in (("price", "c.3.0 is missing"), ("demand", "c.2.0 does not match")):
        with pytest.raises(lm.LabmodError, match=words):
            lm.open(store)[name].load()
    (store / "commodity/c.0").write_bytes(b"")
    result = lm.sweep(market(), taxes(*rates), store, client=client)
    np.testing.assert_allclose(result.price[1:, 0], market_price(rates))
    assert lm.store.verify(store) > 4 * 36


def test_only_the_same_sweep_resumes(client, tmp_path):
    store = tmp_path / "a.zarr"
    same = {"model": market(), "scenarios": taxes(0.1, 0.2), "store": store, "client": client}
    lm.sweep(**same)
    for change, words in [
        ({"model": market(scale=2)}, "another model or database"),
        ({"scenarios": taxes(0.1, 0.25)}, "another design"),
        ({"years": "2013:2014"}, "other years"),
        ({"keep": ["revenue"]}, "other variables"),
        ({"baseline": lm.Scenario("b", [lm.Shock("tax", value=0.01)])}, "another baseline"),
    ]:
        with pytest.raises(lm.LabmodError, match=words):
            lm.sweep(**same | change)
    lm.store.verify(store)
    assert (
        list(lm.sweep(**same, keep=["revenue"], force=True)) == ["revenue"] and not (store / "price").exists()
    )
    lm.save(market().solve(), store, force=True)
    with pytest.raises(lm.LabmodError, match="no sweep that could be resumed"):
        lm.sweep(**same)
    written(tmp_path / "thesis.txt", "mine")
    with pytest.raises(lm.LabmodError, match="never replaced"):
        lm.sweep(**same | {"store": tmp_path}, force=True)


def test_workers_that_see_another_disk_say_so(client, tmp_path):
    def mount(elsewhere):
        from labmod.ensemble import workers

        workers.place_of = (lambda _: place_of(elsewhere)) if elsewhere else place_of

    client.run(mount, str(tmp_path / "their disk"))
    try:
        with pytest.raises(lm.LabmodError, match="every worker sees"):
            lm.sweep(market(), taxes(0.1), tmp_path / "a.zarr", client=client)
    finally:
        client.run(mount, None)
    assert not (tmp_path / "their disk").exists()


def test_what_the_disk_cannot_hold_is_refused(tmp_path, monkeypatch):
    usage = shutil.disk_usage(tmp_path)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=1000))
    with pytest.raises(lm.LabmodError, match="--keep"):
        lm.sweep(market(), taxes(0.1, 0.2), tmp_path / "a.zarr")
    assert not (tmp_path / "a.zarr").exists()


def test_a_large_sweep_keeps_a_template_from_which_any_run_is_made_again(client, tmp_path, monkeypatch):
    monkeypatch.setattr(plan, "_MOST_TEXT", 0)
    result = lm.sweep(market(), written(tmp_path / "vat.toml", GRID), tmp_path / "a.zarr", client=client)
    assert list(json.loads(result.scenarios)) == ["baseline"]
    again = lm.rerun(tmp_path / "a.zarr", "vat-5", model=market())
    assert again.scenario.values.tolist() == ["baseline-3", "vat-5"]
    np.testing.assert_allclose(again.price[1], market_price(0.2, 2.0))


def test_workers_write_to_s3_one_sweep_at_a_time(client, bucket, monkeypatch):
    store, rates = f"{bucket}/sweeps/vat.zarr", [0.1, 0.2]
    lm.sweep(market(), taxes(*rates), store, client=client)
    place = place_of(store)
    with locks.only_writer(place), pytest.raises(lm.LabmodError, match="Another sweep"):
        lm.sweep(market(), taxes(*rates), store, client=client)

    def leave_lease(age):
        lease = {"token": "x", "host": "another machine", "process": 1, "at": time.time() - age}
        place.write(records.WRITER, json.dumps(lease).encode())

    leave_lease(0)
    with pytest.raises(lm.LabmodError, match="another machine"), locks.only_writer(place):
        pass
    leave_lease(2 * locks.LEASE_SECONDS)
    place.delete(["price/c.1.0"])
    np.testing.assert_allclose(
        lm.sweep(market(), taxes(*rates), store, client=client).price[1:, 0], market_price(rates)
    )
    assert lm.store.verify(store)


def test_the_examples_run(examples, capsys):
    runpy.run_path(str(examples / "labour_sweep.py"))["main"](16)
    assert "over 16 draws" in capsys.readouterr().out
    grid = lm.sweep(lm.load("omage"), examples / "oil_price_grid.toml", None, "2013:2015", ["real_gdp"])
    fall = lm.ensemble.unstack(lm.deviation(grid.real_gdp.compute())).sel(year=2015).sortby("oil_price")
    assert dict(fall.sizes) == {"wage_adjustment": 2, "oil_price": 3}
    assert (fall < 0).all() and (fall.diff("oil_price") > 0).all()


def test_workers_have_one_blas_thread_and_listen_on_this_machine_alone(client):
    assert set(client.run(lambda: os.environ["OPENBLAS_NUM_THREADS"]).values()) == {"1"}
    processes = [psutil.Process(pid) for pid in [os.getpid(), *client.run(os.getpid).values()]]
    sockets = [each for process in processes for each in process.net_connections() if each.status == "LISTEN"]
    assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}


def test_the_labour_sweep_is_the_models_own_labour_supply(client, cli, tmp_path):
    store = tmp_path / "a.zarr"
    status, out, _ = cli("labour-sweep", "-o", store, "--draws", 3, "--scheduler", client.scheduler.address)
    assert status == 0 and "reconstructed" in out
    stored, model = lm.open(store), lm.load("omage-labour-supply")
    lazy = lm.sweep(model, "transitions", None, draws=3)
    assert lazy.occupation_supply.shape == (4, 21, 98, 55, 2) and lazy.occupation_supply.chunks[0] == (1,) * 4
    lazy = lazy.compute()
    np.testing.assert_allclose(stored.occupation_supply, lazy.occupation_supply, rtol=1e-7, atol=1e-6)
    # People are neither made nor lost, and everyone who works offers some occupation.
    people, entrants, deaths = (lm.aggregate(lazy, name) for name in ("population", "entrants", "deaths"))
    gone = lm.aggregate(lazy, "retirees_abroad").values[:, :-1]
    np.testing.assert_allclose(people.diff("year"), (entrants - deaths)[:, 1:] - gone, rtol=1e-6)
    np.testing.assert_allclose(lm.aggregate(lazy, "occupation_supply"), lm.aggregate(lazy, "labour_supply"))
    omanis = lm.aggregate(lazy, "entrants", where={"citizenship": "Omani"})[1:]
    np.testing.assert_allclose(omanis[:, -1] / omanis[:, 0], (1 + omanis.omani_entrants / 100) ** 20)
    assert cli("store", "rerun", store, "transitions-2")[0] == 0
