"""Run every command file under a folder, and compare with the files that GEMPACK left there.

    python benchmarks/gempack_agreement.py FOLDER

Each runs in a copy of its folder. A gap is the difference over the larger of 1 and GEMPACK's figure.
"""

import re
import shutil
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np

import labmod as lm

TOLERANCE = 1e-4


def beside(folder, name):
    return next((path for path in folder.iterdir() if path.name.lower() == name.lower()), None)


def setting(command_file, keyword):
    text = re.sub("!.*", "", command_file.read_text(encoding="latin-1"))
    found = re.search(rf"{keyword}\w*\s+fil\w*\s*=\s*([^;]+)", text, re.I)
    return re.split(r"[\\/]", found[1].strip())[-1].replace("<cmf>", command_file.stem) if found else None


def header_gaps(ours, theirs):
    """GEMPACK's own headers, which say when and how a file was made, begin with XX."""
    mine = {name.upper(): array for name, array in lm.data.read_har(ours).items()}
    for name, array in lm.data.read_har(theirs).items():
        if name.startswith("XX"):
            continue
        own, wanted = (
            mine[name.upper()].values.ravel() if name.upper() in mine else None,
            array.values.ravel(),
        )
        if own is None or own.size != wanted.size:
            yield name, np.inf
        elif wanted.dtype.kind == "U":
            yield name, 0.0 if (np.char.lower(own) == np.char.lower(wanted)).all() else np.inf
        else:
            yield name, (abs(own - wanted) / np.maximum(1, abs(wanted))).max(initial=0)


def report(command_file, tab, copy):
    shutil.copytree(command_file.parent, copy)
    model = lm.load(copy / tab.name)
    result = model.solve(copy / command_file.name)
    if solution := beside(tab.parent, f"{setting(command_file, 'solution') or command_file.stem}.sl4"):
        worst = lm.store.compare(result, solution).iloc[0]
        yield f"{solution.name}: the largest gap is {worst.difference:.1e}, in {worst.variable}"
    for path in model.write_files(force=True):
        if theirs := beside(tab.parent / path.parent.relative_to(copy.resolve()), path.name):
            gaps = dict(header_gaps(path, theirs))
            over = [f"{name} {gap:.0e}" for name, gap in gaps.items() if gap > TOLERANCE]
            yield f"{path.name}: {len(gaps) - len(over)} of {len(gaps)} headers agree. {', '.join(over)}"


def main(root):
    warnings.simplefilter("ignore", lm.LabmodWarning)
    for command_file in sorted(path for path in root.rglob("*") if path.suffix.lower() == ".cmf"):
        tab = beside(command_file.parent, f"{setting(command_file, 'aux') or command_file.stem}.tab")
        print(command_file.relative_to(root), f"on {tab.name}" if tab else "has no TAB file", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            try:
                for line in report(command_file, tab, Path(folder, "copy")) if tab else ():
                    print("   ", line)
            except lm.LabmodError as error:
                print("    refused:", error)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
