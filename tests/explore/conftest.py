import shutil
from contextlib import ExitStack, closing

import pytest
from browsing import DESKTOP, PHONE, Chromium, Firefox

import labmod as lm


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    with api.sync_playwright() as playwright:
        try:
            chromium = playwright.chromium.launch(
                executable_path=shutil.which("chromium"), args=["--disable-gpu"]
            )
        except api.Error as error:
            pytest.skip(f"Chromium did not start; try `playwright install chromium`. {error.message[:120]}")
        yield chromium
        chromium.close()


@pytest.fixture(scope="module", params=["served", "mailed to a phone", "mailed to Firefox"])
def opened(request, result, tmp_path_factory):
    """A reader of the module's ``result``."""
    folder = tmp_path_factory.mktemp("explorer")
    lm.save(result, folder / "a.zarr")
    with ExitStack() as stack:
        if "served" in request.param:
            url = stack.enter_context(lm.explore.serve(folder / "a.zarr", port=0)).url
        else:
            lm.explore.export(folder / "a.zarr", folder / "report.html")
            url = (folder / "report.html").as_uri()
        width = PHONE if "phone" in request.param else DESKTOP
        if "Firefox" in request.param:
            reader = Firefox(url, tmp_path_factory.mktemp("downloads"), width)
        else:
            reader = Chromium(request.getfixturevalue("browser"), url, width)
        yield stack.enter_context(closing(reader))


@pytest.fixture
def reader(opened):
    opened.faults.clear()
    yield opened
    assert opened.faults == []
