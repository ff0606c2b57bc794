from pathlib import Path

from distributed import Client

OLD_FILES = Path(__file__).resolve().parents[3] / "stores" / "0.1.0"


def both_ways(function, leading, **keyword_only):
    """Call with the leading arguments by position, then by keyword; gives both results."""
    return function(*leading.values(), **keyword_only), function(**leading, **keyword_only)


def written(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def threaded_client():
    return Client(processes=False, n_workers=1, threads_per_worker=1, dashboard_address=None)
