"""List all that a user's program can depend on: names, arguments, YAML keys, flags and presets.

At each release, freeze the list with `python tools/public_surface.py > tests/release/surface-VERSION.txt`.
The tests then fail if a line of any frozen list is no longer true.
"""

import importlib
import inspect
import pkgutil
import re
from collections.abc import Iterator
from pathlib import Path

import typer
from pydantic import BaseModel

import carbonsim
from carbonsim.cli import app
from carbonsim.config.loading import INSTRUMENT_PRESETS, PRESETS, preset_names
from carbonsim.errorparam import L2eSettings
from carbonsim.instrument import Instrument
from carbonsim.scenes import Scene
from carbonsim.simulator.retrieval.settings import RetrievalSettings
from carbonsim.studies import KINDS, study_class

DOCS = Path(__file__).resolve().parents[1] / "docs"
# Groups of keys that many kinds of study have, and that are listed once.
GROUPS = {"instrument": Instrument, "scene": Scene, "retrieval": RetrievalSettings, "soundings": L2eSettings}


def arguments(name: str, function: object) -> Iterator[str]:
    """Each argument with its position and whether it may be left out, and the list of those that may not."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, parameter in enumerate(parameters):
        if parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            yield f"python {name}({parameter.kind.description})"
            continue
        yield f"python {name}({parameter.name})"
        if parameter.kind != parameter.KEYWORD_ONLY:
            yield f"python {name}({parameter.name}) at position {position}"
    variable = (inspect.Parameter.VAR_KEYWORD, inspect.Parameter.VAR_POSITIONAL)
    required = [p.name for p in parameters if p.default is p.empty and p.kind not in variable]
    yield f"python {name} requires {', '.join(required) or 'nothing'}"


def python_names(manual: str | None) -> Iterator[str]:
    """The names in each `__all__`. Of a class's methods, those that `manual` shows; all without a manual."""
    packages = [m.name for m in pkgutil.walk_packages(carbonsim.__path__, "carbonsim.") if m.ispkg]
    folders = ["config", "instrument", "scenes", "simulator", "errorparam", "analysis"]
    for folder in (importlib.import_module(f"carbonsim.{name}") for name in folders):
        inner = pkgutil.walk_packages(folder.__path__, f"{folder.__name__}.")
        packages += [folder.__name__, *(m.name for m in inner if m.ispkg)]
    for package in ["carbonsim", *packages]:
        module = importlib.import_module(package)
        for name in getattr(module, "__all__", ()):
            thing, path = getattr(module, name), f"{package}.{name}"
            yield f"python {path}"
            if not inspect.isclass(thing):
                yield from arguments(path, thing) if callable(thing) else ()
                continue
            if not issubclass(thing, Exception):
                yield from arguments(path, thing)
            for member, value in inspect.getmembers(thing):
                ours = str(getattr(getattr(value, "fget", value), "__module__", "")).startswith("carbonsim")
                shown = manual is None or re.search(rf"[.`]{member}\b", manual)
                if ours and shown and not member.startswith("_"):
                    yield f"python {path}.{member}"
                    yield from arguments(f"{path}.{member}", value) if inspect.isroutine(value) else ()


def yaml_keys(label: str, model: type[BaseModel], known: dict[str, str]) -> Iterator[str]:
    """Every dotted key, with its kinds of value and its choices."""
    schema = model.model_json_schema()

    def walk(path: str, node: dict) -> Iterator[str]:
        if "$ref" in node:
            name = node["$ref"].rpartition("/")[2]
            if name in known:
                yield f"yaml {path} takes the keys of {known[name]}"
                return
            node = schema["$defs"][name]
        for option in node.get("anyOf", node.get("oneOf", ())):
            yield from walk(path, option)
        for value in node.get("enum", [node["const"]] if "const" in node else ()):
            yield f"yaml {path} = {value}"
        if "type" in node:
            yield f"yaml {path}: {node['type']}"
        for key, child in node.get("properties", {}).items():
            yield from walk(f"{path}.{key}", child)
            if key not in node.get("required", ()):
                yield f"yaml {path}.{key} is optional"
        for child in (node.get("additionalProperties"), node.get("items")):
            if isinstance(child, dict):
                yield from walk(f"{path}.*", child)

    yield from walk(label, schema)


def flags(path: str, command: object) -> Iterator[str]:
    yield f"command {path}"
    positional = [p for p in command.params if p.param_type_name == "argument"]
    yield f"command {path} requires {sum(p.required for p in command.params)} values"
    for position, parameter in enumerate(positional):
        yield f"command {path} argument {position} {parameter.name}"
    for parameter in command.params:
        yield from (f"command {path} {flag}" for flag in parameter.opts if flag.startswith("-"))
    for name, child in getattr(command, "commands", {}).items():
        yield from flags(f"{path} {name}", child)


def surface(manual: str | None = None) -> list[str]:
    shared = {model.__name__: label for label, model in GROUPS.items()}
    lines = [*python_names(manual), *flags("carbonsim", typer.main.get_command(app))]
    for label, model in GROUPS.items():
        lines += yaml_keys(label, model, {})
    for kind in KINDS:
        lines += yaml_keys(kind, study_class(kind), shared)
    lines += [f"preset {name}" for name in preset_names(PRESETS)]
    lines += [f"instrument preset {name}" for name in preset_names(INSTRUMENT_PRESETS)]
    return sorted(set(lines))


if __name__ == "__main__":
    pages = [path.read_text(encoding="utf-8") for path in DOCS.rglob("*.md")]
    print("\n".join(surface("\n".join(pages))))
