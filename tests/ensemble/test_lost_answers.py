import numpy as np
from distributed import Client, LocalCluster
from small_models import market, market_price
from sweep_support import wait_until

import labmod as lm
from labmod.ensemble import running


def test_a_sweep_ends_though_its_last_worker_dies_before_the_answers_are_fetched(tmp_path, monkeypatch):
    cluster = LocalCluster(
        1, processes=False, threads_per_worker=1, dashboard_address="127.0.0.1:0", protocol="inproc://"
    )
    take = running._Dispatcher._take

    def after_the_workers_death(dispatcher, future):
        if client.nthreads():
            wait_until(lambda: all(each.done() for each in dispatcher._under_way))
            client.sync(cluster.workers[0].close)
            wait_until(lambda: not client.nthreads())
        take(dispatcher, future)

    monkeypatch.setattr(running._Dispatcher, "_take", after_the_workers_death)
    monkeypatch.setattr(running, "_SECONDS_TO_FETCH", 0.5)
    with cluster, Client(cluster, set_as_default=False) as client:
        vat = lm.Scenario("vat", [lm.Shock("tax", value=0.1)])
        result = lm.sweep(market(), [vat], store=tmp_path / "a.zarr", client=client)
    assert result["status"].values.tolist() == ["solved", "solved"]
    np.testing.assert_allclose(result["price"].sel(scenario="vat"), market_price(0.1))
