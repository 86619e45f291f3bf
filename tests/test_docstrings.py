"""Every public name explains its arguments and result, and can be used without a private type."""

import importlib
import inspect
import pydoc
import re
import tomllib
import types
import typing
from pathlib import Path

import pytest
import xarray as xr

from carbonsim.scenes import Scene

PROJECT = tomllib.loads((Path(__file__).resolve().parents[1] / "pyproject.toml").read_text("utf-8"))
MODULES = [importlib.import_module(package) for package in PROJECT["tool"]["setuptools"]["packages"]]
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in MODULES
    for name in getattr(module, "__all__", ())
    if callable(getattr(module, name))
}
FUNCTIONS = [name for name, thing in PUBLIC.items() if not inspect.isclass(thing)]


def private_types(annotation):
    found = [name for part in typing.get_args(annotation) for name in private_types(part)]
    ours = isinstance(annotation, type) and annotation.__module__.startswith("carbonsim")
    return [annotation.__name__] if ours and annotation not in PUBLIC.values() else found


@pytest.mark.parametrize("name", [name for name in PUBLIC if name != "carbonsim.InputError"])
def test_every_argument_has_an_entry_in_the_docstring(name):
    thing = PUBLIC[name]
    entries = re.findall(
        r"^    \**(\w+(?:, \w+)*): (?!Required|The default is|See  )\S", inspect.getdoc(thing), re.M
    )
    described = {argument for entry in entries for argument in entry.split(", ")}
    arguments = inspect.signature(thing).parameters.values()
    named = {a.name for a in arguments if not (inspect.isclass(thing) and a.name in ("args", "kwargs"))}
    assert named - described == set()


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_its_result_and_needs_no_private_type(name):
    hints = typing.get_type_hints(PUBLIC[name], localns={"xr": xr})
    result = hints.pop("return")
    assert result is type(None) or "\nReturns:\n" in inspect.getdoc(PUBLIC[name])
    assert private_types(result) == []
    for argument, hint in hints.items():
        is_union = typing.get_origin(hint) in (typing.Union, types.UnionType)
        forms = [form for form in typing.get_args(hint) if form is not type(None)] if is_union else [hint]
        assert any(not private_types(form) for form in forms), argument


def test_help_opens_with_a_models_keys_and_the_schema_does_not_repeat_them():
    opening = pydoc.render_doc(Scene, renderer=pydoc.plaintext).partition("Method resolution order")[0]
    assert "surface_pressure: Surface pressure in hPa." in opening
    assert "``1013.0``" in opening
    assert Scene.model_json_schema()["description"] == Scene.__doc__.splitlines()[0]
