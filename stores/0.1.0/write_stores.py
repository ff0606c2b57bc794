"""How the archives in this folder were made. It runs only on release 0.1.0, and replaces no archive."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import labmod as lm

HERE = Path(__file__).resolve().parent
EXAMPLES = HERE.parents[1] / "examples"
RUNS = {
    "hosoe": "hosoe.py hosoe_no_tariffs.toml",
    "growth": "growth.py drought.toml --years 2021:2024",
    "standard": "standard no-tariffs --data island.csv --accounts island-accounts.csv",
    "omage": "omage omage-oil.toml --years 2013:2013",
}
SWEEPS = {
    "hosoe-sweep": "hosoe.py hosoe-sweep.toml",
    "growth-sweep": "growth.py growth-sweep.toml",
    "omage-sweep": "omage omage-sweep.toml --keep real_gdp --keep cpi",
}


def command(words: str) -> list[str]:
    return [sys.executable, "-m", "labmod", *words.split()]


def kill_a_sweep(words: str, store: Path) -> None:
    """Kill the client and its worker once three blocks are written."""
    process = subprocess.Popen(command(f"sweep {words} -o {store} --workers 1"), start_new_session=True)
    while len(list(store.glob("labmod-records/blocks/*.json"))) < 3 and process.poll() is None:
        time.sleep(0.001)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    written = len(list(store.glob("labmod-records/blocks/*.json")))
    assert 0 < written < lm.open(store).sizes["scenario"], "The sweep ended too soon. Try again."


def pack(store: Path, archive: Path) -> None:
    """The folder's files as they are, but for the name of the killed writer's machine."""
    writer = store / "labmod-records" / "writer.json"
    writer.write_text(json.dumps(json.loads(writer.read_bytes()) | {"host": "localhost"}))
    with zipfile.ZipFile(archive, "x", zipfile.ZIP_DEFLATED, compresslevel=9) as packed:
        for file in sorted(store.rglob("*")):
            if file.is_file():
                packed.writestr(file.relative_to(store).as_posix(), file.read_bytes())


def main() -> None:
    assert lm.__version__ == "0.1.0"
    with tempfile.TemporaryDirectory() as folder:
        for source in (EXAMPLES, HERE):
            shutil.copytree(source, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.zip"))
        os.chdir(folder)
        for name, words in (RUNS | SWEEPS).items():
            archive, store = HERE / f"{name}.zip", Path(f"{name}.zarr")
            if archive.exists():
                continue
            if name in SWEEPS:
                kill_a_sweep(words, store)
                pack(store, archive)
            else:
                subprocess.run(command(f"run {words} -o {archive}"), check=True)


if __name__ == "__main__":
    main()
