"""A TAB file as a model that labmod's tools can solve."""

import hashlib
import json
import os
import re
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr

from labmod.errors import LabmodError, listing
from labmod.gempack import description
from labmod.gempack.commands import closure
from labmod.gempack.faults import Fault, Place, at, holding_warnings, warn
from labmod.gempack.language.checker import checked
from labmod.gempack.language.tokens import decoded
from labmod.gempack.library import Library, located, unused_name
from labmod.gempack.running.data_files import YEAR
from labmod.gempack.running.interpreter import Interpreter
from labmod.gempack.simulation import output_files
from labmod.gempack.simulation.kept import names_in
from labmod.gempack.simulation.prepared import PreparedTab, Record
from labmod.gempack.simulation.sources import (
    WITH_SHOCKS,
    Sources,
    bare,
    model_hash,
    split_arguments,
    statements_of,
)
from labmod.model.arguments import ScenarioLike
from labmod.model.attributes import result_attributes
from labmod.model.solving import solve_scenarios
from labmod.results.tablo_layout import commented, run_name
from labmod.scenarios.definitions import Scenario, as_years
from labmod.scenarios.files import read_scenario, read_table
from labmod.scenarios.toml_format import Table, parse_toml, to_text
from labmod.solve.protocol import ModelInfo, Progress


class TabModel:
    """What ``lm.load`` gives for a TAB file. It meets `protocol.Solvable`.

    A TAB file names no data: its command files do. So ``info`` tells of the files last solved.
    """

    reuses_stores = False  # a store holds results, and not the updated data from which to go on

    def __init__(self, path: str | os.PathLike[str] | None, data: Any = None) -> None:
        """``data`` is a folder of data, a command file, or the files that a store carries."""
        if not isinstance(data, str | os.PathLike | None):
            raise LabmodError("The data of a GEMPACK model is a folder or a command file, not an array.")
        is_carried = data is not None and Path(data).is_file() and zipfile.is_zipfile(data)
        self._library = Library.unpacked(Path(data or "").read_bytes()) if is_carried else Library()
        self._command_files: dict[str, Path] = {}
        self._data_folders = [Path(data)] if data is not None and Path(data).is_dir() else []
        self._folder = Path.cwd()
        if path is not None:
            self._read_tab(str(path))
        elif not is_carried:
            raise LabmodError(
                "Give the TAB file with --model FILE (model=), and its command file with --data."
            )
        self._statements = statements_of(self._library)
        if not self._statements:
            raise LabmodError(f"{self._library.notes['tab']}, line 1: the file holds no statement.")
        self._program = checked(self._statements)
        self.name = Path(self._library.notes["tab"]).stem
        self.origin: dict[str, Any] | None = {"model": self._library.notes["tab"]}
        self._main = self._library.notes.get("main")
        self._solved, self._record, self._packed = self._library, Record(), b""
        if data is not None and not is_carried and not self._data_folders:
            if not split_arguments(str(data))[0].lower().endswith(".cmf"):
                raise LabmodError(
                    f"{data} is no folder or command file. A command file names the data files."
                )
            self._main = self.closure_beside(str(data), Path())
            sources = self._sources()
            if not any(YEAR.search(name) for name, _ in sources.commands(self._main).files.values()):
                sources.library.notes["data"] = json.dumps(sources.data_names(self._main, None))
                self._solved = sources.library

    def _read_tab(self, written: str) -> None:
        with at(Place(written, 1)):
            if (path := located(written, [Path()], is_exact=True)) is None:
                raise LabmodError(f"There is no file {written}.")
            self._folder, library = path.resolve().parent, self._library
            library.notes["tab"] = library.add(path, path.name)
            library.notes.pop("sti", None)
            if beside := located(f"{path.stem}.sti", [path.parent]):
                library.notes["sti"] = library.add(beside, beside.name)

    def _sources(self) -> Sources:
        """Every file but the model's own is read afresh, since it may have been edited."""
        library = self._library.copy()
        library.unread = dict(self._command_files)
        folders = (self._data_folders, [Path.cwd(), self._folder])
        return Sources(library, self._statements, self._program, folders)

    @property
    def info(self) -> ModelInfo:
        library, record, digest = self._solved, self._record, model_hash(self._solved)
        base_year = int(library.notes["base year"]) if "base year" in library.notes else None
        origin = dict(self.origin or {})
        if "main" in library.notes:
            self._packed = self._packed or library.packed()
            origin["data"] = {
                "name": f"{self.name}-files.zip",
                "form": "file",
                "contents": self._packed,
                "sha256": hashlib.sha256(self._packed).hexdigest(),
            }
        attributes = result_attributes(
            self.name,
            digest,
            description=f"The GEMPACK model {library.notes['tab']}",
            data_status="user",
            base_year=base_year,
            headlines=record.headlines,
            origin=origin,
            notes=record.notes,
        )
        resuming = [library.digest(sorted(library.contents)), library.notes.get("main")]
        return ModelInfo(self.name, digest, base_year, names_in(self._program), attributes, resuming)

    @property
    def scenario_files(self) -> Mapping[str, Path]:
        """The command files beside the TAB file, unless they are for another model there."""
        if self._library.is_sealed:
            return {}
        beside = sorted(self._folder.iterdir())
        others = {path.stem.lower() for path in beside if path.suffix.lower() == ".tab"} - {self.name.lower()}
        found = (path for path in beside if path.suffix.lower() == ".cmf" and path.is_file())
        return {path.stem: path for path in found if not others or _model_of(path) not in others}

    def closure_beside(self, reference: str, folder: Path) -> str:
        """The name that a command file has in this model and in its stores."""
        file, arguments = split_arguments(bare(reference))
        if self._library.is_sealed:
            return reference
        try:
            path = located(file, [folder, Path(), self._folder], is_exact=True)
        except Fault as fault:
            raise LabmodError(str(fault)) from None
        if path is None:
            raise LabmodError(
                f"There is no command file {file!r}. A GEMPACK model's closure is the name of one, such "
                "as run.cmf."
            )
        known = [name for name, own in self._command_files.items() if own == path.resolve()]
        name = known[0] if known else unused_name(path, [*self._command_files, *self._library.contents])
        self._command_files[name] = path.resolve()
        name += "".join(f" -{key}={value}" for key, value in sorted(arguments.items()))
        return name + reference.removeprefix(bare(reference))

    def read_table(self, path: Path) -> Table:
        if path.suffix.lower() != ".toml":
            return parse_toml(to_text(self.read_scenario(path)))
        table = read_table(path)
        if isinstance(table.get("closure"), str):
            table["closure"] = self.closure_beside(table["closure"], path.parent)
        return table

    def read_scenario(self, path: Path) -> Scenario:
        """A command file is the scenario that names it as its closure, and has no shocks of its own."""
        if path.suffix.lower() == ".toml":
            scenario = read_scenario(path)
            own = scenario.closure and self.closure_beside(scenario.closure, path.parent)
            if own != scenario.closure:
                object.__setattr__(scenario, "closure", own)
                object.__setattr__(scenario, "source_text", None)
            return scenario
        reference, sources = self.closure_beside(str(path), Path()), self._sources()
        with holding_warnings():
            commands = sources.commands(reference)
        scenario = Scenario(
            run_name(commands.name), closure=reference + WITH_SHOCKS, description=commands.description
        )
        text = commented(decoded(sources.library.contents[commands.name], commands.name))
        object.__setattr__(scenario, "source_text", to_text(scenario) + text)
        return scenario

    def describe(self, variable: str | None = None) -> str:
        """The model's files, sets, variables and equations; or all about one variable or coefficient."""
        model, is_exogenous = None, None
        if self._main:
            files = self._sources().files(self._main)
            model = Interpreter(files.program, files, {})
            is_exogenous = closure.exogenous(model, files.commands.closure) if model.simulates else None
        if variable is not None:
            return description.one_as_text(variable, self._program, model, is_exogenous)
        names = [path.name for path in self.scenario_files.values()]
        return description.as_text(self.name, self._program, names, model, is_exogenous)

    def __repr__(self) -> str:
        return f"<GEMPACK model {self.name!r}>"

    def prepare(
        self,
        samples: Sequence[Scenario],
        *,
        years: Any,
        keep: Sequence[str] | None,
        baseline: Scenario | None,
        earlier: Any = None,
    ) -> PreparedTab:
        own = replace(baseline or Scenario("baseline"), name="baseline")
        years, main = _years(years, samples, own), self._main_for(samples, own)
        sources = self._sources()
        sources.library.notes["main"] = main
        sources.library.notes.pop("base year", None)
        if years:
            sources.library.notes["base year"] = str(years[0] - 1)
        prepared = PreparedTab(sources, main, samples, years, keep, own)
        if (
            years
            and baseline is None
            and any(each.shocks for each in samples)
            and sources.commands(main).shocks
        ):
            warn(
                f"The baseline has no shocks, so it stands still. To follow those of {main}, give "
                f"--baseline {main}."
            )
        self._solved, self._record, self._packed = sources.library, prepared.record, b""
        return prepared

    def _main_for(self, samples: Sequence[Scenario], baseline: Scenario) -> str:
        """The command file of the scenarios that name none."""
        named = list(dict.fromkeys(bare(each.closure) for each in samples if each.closure))
        if found := self._main or (named[0] if len(named) == 1 else baseline.closure):
            return bare(found)
        if named and all(each.closure for each in samples):
            return named[0]
        beside = list(self.scenario_files.values())
        if not named and len(beside) == 1:
            return self.closure_beside(str(beside[0]), Path())
        choices = named or [path.name for path in beside]
        raise LabmodError(
            f"A GEMPACK model needs a command file, for its data and closure: labmod run {self.name}.tab "
            "FILE.cmf. "
            f'In a TOML scenario, write closure = "FILE.cmf".'
            + f" Choose from {listing(choices)}."
            * bool(choices)
        )

    def solve(
        self,
        *scenarios: ScenarioLike,
        years: Any = None,
        keep: Sequence[str] | None = None,
        baseline: ScenarioLike | None = None,
        start_from: Any = None,
        shares: bool = False,
        progress: Progress | None = None,
    ) -> xr.Dataset:
        """Solve command files, or scenarios on their closures, for one period or over ``years``.

        ``baseline`` is the command file of a forecast. ``keep`` may name coefficients as well as variables.
        A command file's subtotals are always given; ``shares`` splits any other run among its shocks.
        Nothing is written until ``write_files`` is called.
        """
        return solve_scenarios(
            self,
            scenarios,
            years=years,
            keep=keep,
            baseline=baseline,
            start_from=start_from,
            shares=shares,
            progress=progress,
        )

    @property
    def simulates(self) -> bool:
        """False if the command files last solved only process data."""
        return self._record.simulates

    def write_files(self, *, force: bool = False) -> list[Path]:
        """Write the new and updated files that the command files last solved ask for, and list them.

        A file that exists is replaced only with ``force``, and an input never is.
        """
        if self._library.is_sealed:
            raise LabmodError("The files that a store carries are only solved again. They write nothing.")
        record, inputs = self._record, list(self._solved.paths.values())
        return output_files.write(record.outputs, inputs, force=force, are_needed=not record.simulates)


def _model_of(path: Path) -> str:
    """The TAB file that a command file says it is for."""
    try:
        with path.open("rb") as file:
            found = re.search(rb"(?im)^\s*aux\w*\s+fil\w*\s*=\s*([^;!]+)", file.read(100_000))
    except OSError:
        return ""
    return (
        re.split(r"[\\/]", found[1].decode(errors="replace").strip('" \t\r\n'))[-1].lower() if found else ""
    )


def _years(years: Any, samples: Sequence[Scenario], baseline: Scenario) -> range | None:
    """A TAB file has no base year, so its data is taken to be for the year before the first."""
    if years is not None:
        return as_years(years)
    if len(given := {each.years for each in samples} - {None}) > 1:
        spans = [f"{each[0]}:{each[-1]}" for each in given]
        raise LabmodError(f"The scenarios run over different years ({listing(spans)}). Give years for all.")
    return given.pop() if given else baseline.years
