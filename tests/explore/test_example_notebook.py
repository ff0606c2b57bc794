"""The notebook in examples/ runs, and its HTML copy draws its charts with no network."""

import subprocess
import sys
from pathlib import Path

import pytest

NOTEBOOK = Path(__file__).resolve().parents[2] / "examples" / "results.ipynb"


@pytest.fixture(scope="module")
def converted(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebook")
    command = [
        sys.executable,
        "-m",
        "nbconvert",
        "--execute",
        "--to",
        "html",
        "--output-dir",
        folder,
        NOTEBOOK,
    ]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
    assert done.returncode == 0, done.stderr
    return folder / "results.html"


def test_it_runs_without_a_warning(converted):
    assert "LabmodWarning" not in converted.read_text(encoding="utf-8")


def test_its_charts_are_drawn_offline(converted, browser):
    page = browser.new_context(offline=True).new_page()
    page.set_default_timeout(120_000)
    page.goto(converted.as_uri())
    drawn = page.locator(".js-plotly-plot:has(.trace)")
    drawn.nth(2).wait_for()
    assert drawn.count() == NOTEBOOK.read_text(encoding="utf-8").count("lm.explore.") == 3
