"""From a preset or a file to a validated model: `extends`, and overrides by dotted key."""

import copy
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from carbonsim.config.document import Document, Key, parse_yaml, read_yaml
from carbonsim.config.errors import InputError, suggestion
from carbonsim.config.files import plain
from carbonsim.config.model import M, Model, user_path, validate
from carbonsim.config.spelling import respelt_keys, spelt_as

PRESETS = Path(__file__).parent / "presets"
INSTRUMENT_PRESETS = PRESETS / "instruments"
_MAX_EXTENDS = 8

Overrides = Mapping[str, Any] | Iterable[str]
"""Values by dotted key, or texts of the form `a.b=VALUE`.

A part `*` of a key is every entry there. A key that ends in `*`, as in `a.b*=0.5`, is multiplied.
"""


def preset_names(folder: Path = PRESETS) -> list[str]:
    return sorted(path.stem for path in folder.glob("*.yaml"))


def find_yaml(name: str | Path, presets: Path = PRESETS) -> Path:
    """The preset called `name`, or else the file at that path."""
    if isinstance(name, str) and name.lower() in preset_names(presets):
        return presets / f"{name.lower()}.yaml"
    path = user_path(name, Path())
    if path.suffix.lower() in (".yaml", ".yml") or os.path.isfile(path):
        return path
    raise InputError(
        f"'{name}' is neither a preset nor a file. {suggestion(str(name), preset_names(presets))}"
    )


def load_document(name: str | Path, presets: Path = PRESETS) -> Document:
    """A preset or YAML file, merged over whatever it `extends`."""
    return resolve_extends(read_yaml(find_yaml(name, presets)), presets)


def resolve_extends(document: Document, presets: Path = PRESETS) -> Document:
    """Merge a document over its parents. Groups of keys merge; lists and plain values replace."""
    for _ in range(_MAX_EXTENDS):
        if not isinstance(document.data, dict):
            raise InputError(f"{document.source} holds no keys. Start from 'carbonsim init quicklook'.")
        if "extends" not in document.data:
            return document
        own = dict(document.data)
        name = own.pop("extends")
        try:
            parent = read_yaml(find_yaml(name if isinstance(name, str | Path) else str(name), presets))
            if not isinstance(parent.data, dict):
                raise InputError(f"{parent.source} holds no keys. Name a preset or a file that does.")
        except InputError as error:
            raise InputError(f"{document.place(('extends',))}: {error}") from None
        document = Document(merge(parent.data, own), document.source, parent.places | document.places)
    raise InputError(f"{document.source}: 'extends' goes round in a circle or too deep. Remove one.")


def merge(base: Any, change: Any) -> Any:
    if not isinstance(change, Mapping) or "extends" in change:
        return change
    if isinstance(base, str):  # the name of a preset, such as an instrument, changed in part
        return {"extends": base, **change}
    if not isinstance(base, Mapping):
        return change
    change = respelt_keys(change, base)
    return {**base, **{key: merge(base.get(key), value) for key, value in change.items()}}


def parse_overrides(overrides: Overrides) -> dict[str, Any]:
    if isinstance(overrides, Mapping):
        return dict(overrides)
    parsed = {}
    for text in [overrides] if isinstance(overrides, str) else overrides:
        key, equals, value = text.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {text}: write KEY=VALUE, such as --set seed=3.")
        if value.lstrip().startswith("*"):
            raise InputError(f"--set {text}: write a factor as {key.strip()}*={value.strip(' *')}")
        parsed[key.strip()] = parse_yaml(value, f"--set {key}", Path.cwd()).data
    return parsed


def apply_overrides(document: Document, overrides: Overrides) -> Document:
    """A copy of `document` with each dotted key, in any letter case, set to its value or multiplied by it."""
    data, places = copy.deepcopy(document.data), dict(document.places)
    for dotted, value in parse_overrides(overrides).items():
        value = plain(value) if hasattr(value, "tolist") else value
        parts = dotted.split(".")
        if is_factor := parts[-1] != "*" and parts[-1].endswith("*"):
            parts[-1] = parts[-1][:-1].rstrip()
        for node, key in _targets(data, parts, (), dotted):
            own = node.get(key[-1]) if isinstance(node, dict) else node[key[-1]]
            node[key[-1]] = _multiplied(own, value, key, node) if is_factor else copy.deepcopy(value)
            places = {known: place for known, place in places.items() if known[: len(key)] != key}
            places[key] = "--set"
    return Document(data, "--set" if overrides else document.source, places)


def _targets(node: Any, parts: list[str], above: Key, dotted: str) -> Iterator[tuple[Any, Key]]:
    """Each whole key that `parts` name below `node`, after the group or list that holds it."""
    part, *rest = parts
    parent = ".".join(map(str, above))
    names: list[Any]
    if part == "*" and isinstance(node, dict | list) and part not in node:
        names = list(node) if isinstance(node, dict) else list(range(len(node)))
        names = [name for name in names if node[name] is not None]
        if not names or "extends" in names:
            raise InputError(f"--set {dotted}: '{parent}' lists no entries for '*'. Name each one.")
    elif isinstance(node, list) and part.isdecimal() and int(part) < len(node):
        names = [int(part)]
    elif isinstance(node, dict):
        names = [spelt_as(part, node)]
    else:
        raise InputError(f"--set {dotted}: '{parent}' has no part '{part}'. Set '{parent}' as a whole.")
    for name in names:
        if not rest:
            yield node, (*above, name)
            continue
        if isinstance(node, dict) and node.get(name) is None:
            node[name] = {}
        elif isinstance(node[name], str):
            node[name] = {"extends": node[name]}
        yield from _targets(node[name], rest, (*above, name), dotted)


def _multiplied(own: Any, factor: Any, key: Key, siblings: Any) -> Any:
    name = ".".join(map(str, key))
    if type(factor) not in (int, float):
        raise InputError(f"--set {name}: the factor {factor!r:.60} is not a number. Give one, such as 0.5.")
    if isinstance(own, list | tuple):
        return [_multiplied(item, factor, key, siblings) for item in own]
    if type(own) not in (int, float):
        numbers = (
            [k for k, v in siblings.items() if type(v) in (int, float)] if isinstance(siblings, dict) else []
        )
        hint = suggestion(str(key[-1]), numbers) if numbers else "Set it with '='."
        raise InputError(f"--set {name}: it holds no number to multiply. {hint}")
    product = float(f"{own * factor:.15g}")
    return int(product) if isinstance(own, int) and product.is_integer() else product


def with_overrides(model: M, overrides: Overrides) -> M:
    """A validated copy of `model` with each dotted key set to its value."""
    keys = model.editable_keys() if isinstance(model, Model) else model.model_dump(mode="json")
    return validate(type(model), apply_overrides(Document(keys, "--set"), overrides))
