"""Where Windows' files differ: names that it refuses, long paths, and files that another program holds."""

import re
import sys
import time
from collections.abc import Callable
from pathlib import Path, PureWindowsPath
from typing import TypeVar

from labmod.errors import LabmodError

IS_WINDOWS = sys.platform == "win32"
PAUSES = (0.05, 0.2, 1.0)  # seconds
_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|(?:com|lpt)[1-9¹²³]|conin\$|conout\$) *(?:\..*)?")
_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f]')
Outcome = TypeVar("Outcome")


def name_fault(name: str) -> str:
    """Why this system cannot give a file or folder this name; empty if it can."""
    if not IS_WINDOWS or name in (".", ".."):
        return ""
    if device := _DEVICE.fullmatch(name):
        return f"Windows keeps the name {device[1]!r} for a device"
    if sign := _FORBIDDEN.search(name):
        return f"Windows allows no {sign[0]!r} in a name"
    return "Windows drops a dot or space at the end of a name" if name.endswith((".", " ")) else ""


def check_path(path: str | Path) -> None:
    """Windows would write to a device, or to a hidden stream of another file, and report no fault."""
    whole = PureWindowsPath(path)
    for name in whole.parts[bool(whole.anchor) :]:
        if fault := name_fault(name):
            raise LabmodError(f"{path} cannot be written: {fault}. Choose another name.")


def of_any_length(path: Path) -> Path:
    """The same path, in the form in which Windows takes more than 260 characters."""
    return Path(extended(str(path.resolve()))) if sys.platform == "win32" else path


def extended(absolute: str) -> str:
    if absolute.startswith(("\\\\?\\", "\\\\.\\")):
        return absolute
    return "\\\\?\\UNC" + absolute[1:] if absolute.startswith("\\\\") else "\\\\?\\" + absolute


def patiently(action: Callable[..., Outcome], *arguments: object) -> Outcome:
    """Windows refuses to rename or delete what a reader or a virus scanner has open for a moment."""
    for pause in PAUSES:
        try:
            return action(*arguments)
        except PermissionError:
            time.sleep(pause)
    return action(*arguments)
