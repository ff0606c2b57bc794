"""Building a bundled model, or a user's own from a Python file."""

import hashlib
import inspect
import os
import runpy
import sys
import traceback
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, cast

from labmod.errors import LabmodError, noting_warnings
from labmod.model import Model
from labmod.models import carried, catalogue
from labmod.solve.protocol import Solvable

# Parts of bundled models that also run alone, each with the module that builds it.
PARTS = {"omage-labour-supply": "labmod.models.omage.labour_sweep"}


def load(
    name_or_path: str | os.PathLike[str], data: Any = None, accounts: Any = None, satellites: Any = None
) -> Model:
    """A bundled model by name, or that of a ``.py`` file with a ``build()`` function, which is run.

    A ``.tab`` file is a GEMPACK model, whose ``data`` is a command file or a folder of data files.
    ``name_or_path`` is one of the names that ``labmod models`` lists, or the file. Whichever of ``data``,
    ``accounts`` and ``satellites`` you give are passed to the model's ``build``. For ``standard`` they are
    the SAM or input-output table, the role of each account, and the tables of emissions, jobs and people.

    >>> model = lm.load("standard")
    >>> print(model.solve("no-tariffs")["scenario"].values)
    ['baseline' 'no-tariffs']
    """
    name = str(name_or_path)
    if name.lower().endswith(".cmf"):
        raise LabmodError(f"Name the TAB file before its command file, as in: labmod run MODEL.tab {name}")
    if is_tab(name):
        return cast(Model, load_tab(name, data, accounts=accounts, satellites=satellites))
    inputs = {"data": data, "accounts": accounts, "satellites": satellites}
    given = {key: value for key, value in inputs.items() if value is not None}
    is_file = name.lower().endswith(".py")
    if name == "standard" and data is not None:
        given["data"] = _in_one_piece(data, accounts)
    with noting_warnings() as noted:
        if satellites is not None and (is_file or name == "standard"):
            # The tables lie in several files, and a store carries them as one.
            from labmod.models.satellite_files import read_satellites

            given["satellites"] = read_satellites(satellites)
        kept = {key: _for_stores(value) for key, value in given.items()}  # before build() can change it
        if isinstance(satellites, str | os.PathLike):
            kept["satellites"]["name"] = Path(satellites).name
        if is_file:
            model = _from_file(Path(name), given)
        else:
            build = import_module(PARTS[name]).build if name in PARTS else catalogue.function(name, "build")
            model = _built(build, name, given)
    model.origin = {"model": Path(name).name, **kept}
    if noted:
        model.origin["warnings"] = [_without_folders(each, [name, *given.values()]) for each in noted]
    return model


def _without_folders(message: str, arguments: list[Any]) -> str:
    """A store goes to other people, so it names its inputs and not where they lay."""
    for path in (Path(each) for each in arguments if isinstance(each, str | os.PathLike)):
        if path.is_absolute():
            message = message.replace(str(path), path.name)
    return message


def is_tab(name: str) -> bool:
    return name.lower().endswith(".tab")


def load_tab(path: str | None, data: Any, **others: Any) -> Solvable:
    """With no path, ``data`` is the files that a store carries, and the TAB file is among them."""
    from labmod.gempack.model import TabModel

    for key in (key for key, given in others.items() if given is not None):
        raise LabmodError(f"A GEMPACK model takes no --{key}: its command file names its data.")
    return TabModel(path, data)


def is_bundled(name: str) -> bool:
    return name in catalogue.MODELS or name in PARTS


def _in_one_piece(data: Any, accounts: Any) -> Any:
    """A table in several files is read here, so that a store can carry the whole of it."""
    from labmod.data.input_output.layout import is_layout, read_layout

    is_path = isinstance(data, str | os.PathLike)
    names_files = is_path and is_layout(accounts) and read_layout(accounts).files
    if not (is_layout(data) or names_files or isinstance(data, list | tuple)):
        return data
    from labmod.data.input_output.reading import read_io

    # The model applies the layout again, and refuses what is no layout.
    is_settings = is_layout(accounts) or isinstance(accounts, dict)
    return read_io(data, layout=accounts if is_settings and not is_layout(data) else None)


def _for_stores(given: Any) -> dict[str, Any]:
    found = carried.packed(given)
    digest = "" if found.contents is None else hashlib.sha256(found.contents).hexdigest()
    return {**found._asdict(), "sha256": digest}


def _built(build: Callable[..., Any], name: str, given: dict[str, Any]) -> Model:
    parameters = inspect.signature(build).parameters
    takes_any = any(each.kind is each.VAR_KEYWORD for each in parameters.values())
    for key in given:
        if key not in parameters and not takes_any:
            raise LabmodError(f"Model {name!r} takes no --{key}: its build() has no such argument.")
    for key in ("data", "accounts", "satellites"):
        if key in parameters and parameters[key].default is inspect.Parameter.empty and key not in given:
            raise LabmodError(f"Model {name!r} needs --{key} FILE.")
    model = build(**given)
    if not isinstance(model, Model):
        raise LabmodError(f"build() in {name} must return the lm.Model, not {type(model).__name__}.")
    return model


def _from_file(path: Path, given: dict[str, Any]) -> Model:
    if not path.is_file():
        raise LabmodError(f"There is no file {path}.")
    path_text, folder = str(path.resolve()), str(path.resolve().parent)
    sys.path.insert(0, folder)  # a model may be split over files that import each other
    try:
        build = runpy.run_path(path_text, run_name="labmod_user_model").get("build")
        if not callable(build):
            raise LabmodError(f"{path} has no function build() that returns the model.")
        return _built(build, str(path), given)
    except Exception as error:
        # Point at the modeller's own line, since the command line prints no traceback.
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == path_text]
        is_ours = isinstance(error, LabmodError)
        if is_ours and not frames:
            raise
        place = f"{path}, line {frames[-1].lineno}" if frames else str(path)
        raise LabmodError(f"{place}: {error if is_ours else f'{type(error).__name__}: {error}'}") from error
    finally:
        sys.path.remove(folder)
