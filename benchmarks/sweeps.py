"""Every target for sweeps, against release 0.1.0 and JAX in the same run.

    python benchmarks/sweeps.py [PART ...] [--sam FILE] [--old FOLDER] [--processor-time]

All the parts take about twenty minutes and 3 GB of disk. Release 0.1.0 is taken from this clone's history,
or from --old, a folder that holds its package. The time for each further scenario is the difference between
two whole commands, one with few draws and one with many. On a busy machine, use --processor-time.
"""

import argparse
import json
import re
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path
from statistics import median

from measuring import measure

HERE = Path(__file__).resolve().parent
RELEASE = "e71aa77"
GHANA = HERE.parents[1] / "shared" / "data" / "sam" / "ghana_2019_ifpri.csv"
SIX = HERE / "designs" / "six_inputs.toml"
THREE_KEPT = ("--keep", "real_gdp", "--keep", "cpi", "--keep", "output")
FAN = "import labmod as lm, sys; lm.explore.fan(sys.argv[1], 'output')"
MOST_BYTES = 1e9


class Bench:
    def __init__(self, options, folder):
        self.options, self.folder, self.store = options, folder, folder / "sweep.zarr"
        self.missed, self.worker_bytes = [], 0
        self.old = options.old or folder / "old"
        if not options.old:
            archive = folder / "old.zip"
            subprocess.run(["git", "archive", "-o", archive, RELEASE, "labmod"], cwd=HERE.parent, check=True)
            shutil.unpack_archive(archive, self.old)
        self.run = cache(self._run)
        self.run(("labour-sweep",), 400)  # so that numba's kernels and Python's own are compiled and cached
        self.run(("sweep", "omage", SIX, *THREE_KEPT), 32)
        self.run(("labour-sweep",), 2, is_old=True)

    def _run(self, command, draws, workers=1, is_old=False, attempt=0):
        shutil.rmtree(self.store, ignore_errors=True)
        options = ("-o", self.store, "--draws", draws, "--workers", workers)
        package = Path(self.old).resolve() if is_old else HERE.parent
        found = measure(
            "-m", "labmod", *command, *options, package=package, folder=self.folder, may_fail="runs failed"
        )
        if not is_old:
            self.worker_bytes = max(self.worker_bytes, found.peak_of_one)
        return found

    def seconds(self, found):
        return found.processor_seconds if self.options.processor_time else found.seconds

    def further(self, command, counts, **options):
        few, many = (self.seconds(self.run(command, count, **options)) for count in counts)
        return (many - few) / (counts[1] - counts[0])

    def report(self, title, figures, ratio, *, least=None, under=None):
        is_met = ratio >= least if under is None else ratio < under
        target = f"at least {least:.3g}" if under is None else f"under {under:.3g}"
        print(f"{title}: {figures}; {ratio:.3g} (target: {target}){'' if is_met else ' MISSED'}", flush=True)
        self.missed += [] if is_met else [title]
        return ratio

    def against_old(self, title, command, old_counts, counts, least):
        old, new = self.further(command, old_counts, is_old=True), self.further(command, counts)
        return self.report(title, f"{1000 * old:.1f} ms, now {1000 * new:.1f} ms", old / new, least=least)


def three(bench):
    command = ("sweep", "omage", SIX, *THREE_KEPT)
    gain = bench.against_old("Six inputs, three variables kept", command, (8, 40), (256, 1280), 20)
    wide = bench.folder / "wide.toml"
    text = SIX.read_text(encoding="utf-8")
    wide.write_text(re.sub(r"(normal = \[\S+ )([\d.]+)", lambda x: f"{x[1]}{3 * float(x[2])}", text), "utf-8")
    command = ("sweep", "omage", wide, *THREE_KEPT)
    bench.against_old("The same at three times the spread", command, (8, 40), (256, 1280), gain / 2)


def everything(bench):
    bench.against_old("Six inputs, all variables kept", ("sweep", "omage", SIX), (8, 40), (256, 768), 12)


def parameters(bench):
    command = ("sweep", "omage", HERE / "designs" / "omage_parameters.toml", *THREE_KEPT)
    bench.against_old("Draws of parameters on omage", command, (4, 16), (128, 512), 12)
    if not (sam := bench.options.sam).is_file():
        return print(
            f"Draws of parameters on standard: not run, since there is no {sam}. Give a SAM with --sam."
        )
    command = ("sweep", "standard", HERE / "designs" / "standard_parameters.toml", "--data", sam.resolve())
    bench.against_old("Draws of parameters on standard", command, (64, 256), (1024, 4096), 12)


def labour(bench):
    bench.against_old("labour-sweep", ("labour-sweep",), (128, 512), (512, 2560), 4)


def small(bench):
    command = ("sweep", "omage", SIX)
    tries = [
        [bench.seconds(bench.run(command, 8, is_old=old, attempt=k)) for old in (True, False)]
        for k in range(3)
    ]
    old, new = map(median, zip(*tries, strict=True))
    bench.report("Eight scenarios, as a whole process", f"{old:.1f} s, now {new:.1f} s", old / new, least=1)


def jax(bench):
    log = measure(HERE / "economy" / "many_scenarios.py", package=HERE.parent, folder=bench.folder).log
    found = json.loads(log.splitlines()[-1])
    ours, theirs = (found[side][bench.options.processor_time] for side in ("labmod", "jax"))
    figures = f"JAX {1000 * theirs:.1f} ms, labmod {1000 * ours:.1f} ms"
    bench.report("The benchmark economy", figures, theirs / ours, least=1)
    bench.report("Its answers against JAX's", "the largest gap", found["gap"], under=1e-7)


def workers(bench):
    command = ("sweep", "omage", SIX, *THREE_KEPT)
    one, two = bench.further(command, (256, 1280)), bench.further(command, (256, 2000), workers=2)
    two /= 2 if bench.options.processor_time else 1
    bench.report("Two workers against one", f"{1000 * one:.1f} ms, {1000 * two:.1f} ms", one / two, least=1.8)


def growth(bench):
    command = ("sweep", "omage", SIX, *THREE_KEPT)
    few, many = (bench.run(command, count, workers=2) for count in (2000, 20_000))
    each = bench.seconds(few) / 2000, bench.seconds(many) / 20_000
    figures = f"{1000 * each[0]:.1f} ms, {1000 * each[1]:.1f} ms"
    bench.report("Time for each, from 2,000 draws to 20,000", figures, each[1] / each[0], under=1.2)
    figures = f"{few.peak_bytes / 1e6:,.0f} MB, {many.peak_bytes / 1e6:,.0f} MB"
    bench.report("Peak memory of all processes", figures, many.peak_bytes / few.peak_bytes, under=1.2)
    for title, arguments in {
        "summary": ("-m", "labmod", "summary", bench.store, "output", "--by", "sector", "--as", "percent"),
        "show": ("-m", "labmod", "show", bench.store),
        "the fan chart": ("-c", FAN, bench.store),
    }.items():
        found = measure(*arguments, package=HERE.parent, folder=bench.folder)
        figures = f"{bench.seconds(found):.1f} s"
        bench.report(f"GB for {title} on 20,000 draws", figures, found.peak_bytes / MOST_BYTES, under=1)


PARTS = {part.__name__: part for part in (three, everything, parameters, labour, small, jax, workers, growth)}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--sam", type=Path, default=GHANA, help="IFPRI's SAM of Ghana for 2019, or another")
    parser.add_argument("--old", type=Path)
    parser.add_argument("--processor-time", action="store_true")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(options, Path(folder))
        for name in options.parts or PARTS:
            PARTS[name](bench)
        bench.report(
            "GB for the largest single process", "in any sweep above", bench.worker_bytes / 1e9, under=1
        )
    return int(bool(bench.missed))


if __name__ == "__main__":
    sys.exit(main())
