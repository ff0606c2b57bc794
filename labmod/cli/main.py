"""The ``labmod`` program: finds the commands, and turns errors into messages and exit statuses."""

import argparse
import errno
import gc
import io
import os
import pkgutil
import stat
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from labmod.cli import commands
from labmod.errors import LabmodError
from labmod.version import __version__


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(prog="labmod", description="Economy-wide policy models on labelled arrays.")
    top.add_argument("--version", action="version", version=f"labmod {__version__}")
    subcommands = top.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in pkgutil.iter_modules(commands.__path__):
        import_module(f"{commands.__name__}.{module.name}").register(subcommands)
    return top


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        # A Windows pipe defaults to a code page that cannot hold Arabic labels.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    if argv is None:
        gc.set_threshold(50_000)  # importing the numeric stack makes many objects, and frees none
    arguments = parser().parse_args(argv)
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            return arguments.handler(arguments) or 0
        except LabmodError as error:
            print(f"labmod: {error}", file=sys.stderr)
            return error.exit_status
        except OSError as error:
            if _is_closed_pipe(error):
                # The reader, such as `head`, has what it wanted; stop the last flush from complaining.
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
                return 141  # as a shell reports it; the command did not finish, so this is no success
            print(f"labmod: {error}", file=sys.stderr)
            return 2
        except MemoryError:
            print("labmod: there is not enough memory for this.", file=sys.stderr)
            return 2
        except KeyboardInterrupt:
            print("labmod: interrupted.", file=sys.stderr)
            return 130


def _is_closed_pipe(error: OSError) -> bool:
    """Windows reports one as an invalid argument, with no file's name."""
    is_as_on_windows = sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None
    return isinstance(error, BrokenPipeError) or (is_as_on_windows and _output_is_pipe())


def _output_is_pipe() -> bool:
    try:
        return stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode)
    except OSError:
        return False


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"warning: {message}", file=sys.stderr)
