"""A JSON Schema of the YAML files, for completion and checking in an editor."""

from typing import Any

from pydantic.json_schema import models_json_schema

from carbonsim.config import Model
from carbonsim.instrument import Instrument
from carbonsim.studies import KINDS, study_class

_DIALECT = "https://json-schema.org/draft/2020-12/schema"
_EXTENDS = {"type": "string", "description": "A preset or YAML file whose keys this one starts from."}


def json_schema(instrument: bool = False) -> dict[str, Any]:
    """The schema of a study or an instrument.

    It is looser than `carbonsim check`: no key is required, since a file may extend another.
    """
    studies = {} if instrument else {kind: study_class(kind) for kind in KINDS}
    models: list[type[Model]] = [Instrument, *studies.values()]
    references, schema = models_json_schema([(model, "validation") for model in models])
    definitions = schema["$defs"]
    _loosen(definitions)
    for model in models:
        definitions[model.__name__]["properties"]["extends"] = _EXTENDS
    schema = {"$schema": _DIALECT, "title": f"carbonsim {'instrument' if instrument else 'study'}", **schema}
    if instrument:
        return schema | references[Instrument, "validation"]
    for departure in definitions["Nature"]["properties"].values():
        departure["anyOf"].append({"enum": [True, False, "on", "off"]})
    definitions["Nature"]["properties"]["extends"] = _EXTENDS
    for name in ("Instrument", "Nature"):
        named = {"type": "string", "description": "A preset or a file."}
        definitions[name] = {"anyOf": [named, definitions[name]]}
    by_kind = {kind: references[model, "validation"] for kind, model in studies.items()}
    rules: list[dict[str, Any]] = [
        {"if": {"properties": {"kind": {"const": kind}}, "required": ["kind"]}, "then": reference}
        for kind, reference in by_kind.items()
    ]
    inherited = {"if": {"required": ["extends"]}, "then": {"anyOf": list(by_kind.values())}}
    rules.append({"if": {"required": ["kind"]}, "else": inherited | {"else": by_kind["mission"]}})
    return schema | {"type": "object", "properties": {"kind": {"enum": list(KINDS)}}, "allOf": rules}


def _loosen(node: Any) -> None:
    """Require nothing, and let `null` drop an entry of a mapping."""
    children = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    for child in children:
        _loosen(child)
    if isinstance(node, dict) and node.get("type") == "object":
        node.pop("required", None)
        if isinstance(entry := node.get("additionalProperties"), dict):
            node["additionalProperties"] = {"anyOf": [entry, {"type": "null"}]}
