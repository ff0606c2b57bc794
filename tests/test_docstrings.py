"""Every public name says what it takes, and has an example that runs."""

import doctest
import functools
import inspect
import re

import pytest
import xarray as xr

import labmod as lm
from labmod.solve.protocol import Solvable

FOR_LABMOD_ITSELF = {*vars(Solvable), "run_checks", "under_closures"}  # docs/architecture.md has these
load_once = functools.cache(lm.load)


def public(owner, prefix):
    if inspect.ismodule(owner):
        names = owner.__all__
    else:
        own = inspect.getmembers(owner, inspect.isfunction)
        names = [name for name, _ in own if name[0] != "_" and name not in FOR_LABMOD_ITSELF]
    for name in names:
        found = getattr(owner, name)
        if callable(found):
            yield found, f"{prefix}.{name}"
        if inspect.ismodule(found) or inspect.isclass(found):
            yield from public(found, f"{prefix}.{name}")


PUBLIC = dict(public(lm, "lm"))
each_name = pytest.mark.parametrize("found", PUBLIC, ids=PUBLIC.get)


@each_name
def test_the_example_runs(found, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(lm, "load", load_once)  # no example changes a bundled model
    names = {"lm": lm, "xr": xr}
    example = doctest.DocTestParser().get_doctest(found.__doc__ or "", names, PUBLIC[found], None, None)
    report = []
    failed, tried = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(
        example, out=report.append
    )
    assert tried, "It has no example."
    assert not failed, "".join(report)


@each_name
def test_each_argument_is_named(found):
    is_error = inspect.isclass(found) and issubclass(found, Exception)
    arguments = () if is_error else inspect.signature(found).parameters
    words = set(re.findall(r"\w+", (found.__doc__ or "").partition(">>>")[0].lower()))
    assert not set(arguments) - words - {"self"}
