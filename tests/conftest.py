import os
from pathlib import Path

import pytest

from labmod.cli.main import main

SHARED = Path(__file__).resolve().parents[2] / "shared"

# The tests already fill every core, so threads of linear algebra in their processes would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def shared():
    """The folder of outside data and references, which is not part of the project."""
    if not SHARED.is_dir():
        pytest.skip("the outside data in ../shared is absent")
    return SHARED


@pytest.fixture
def cli(capsys):
    """Run the command line in this process; gives (exit status, standard output, standard error)."""

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return (status, *capsys.readouterr())

    return run


@pytest.fixture(scope="session", autouse=True)
def _own_explorer_token(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_STATE_HOME", str(tmp_path_factory.mktemp("state")))
        yield


@pytest.fixture(autouse=True)
def no_terminal_width(monkeypatch):
    """pytest gives its workers a width, which would change how tables are laid out."""
    monkeypatch.delenv("COLUMNS", raising=False)
