"""Write docs/reference/yaml-reference.md from the models that validate the YAML. `make docs` runs this."""

import json
from pathlib import Path

from pydantic.json_schema import models_json_schema

from carbonsim.studies import KINDS, study_class

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference" / "yaml-reference.md"
HEAD = """# YAML reference

<!-- Generated from the models by `make docs`. Edit their docstrings, not this page. -->

Every key of every kind of study. [Studies](../guides/studies.md) explains `extends`, `--set` and the syntax.
"""
COMMON = ("version", "kind", "title", "seed")
WORDS = {"integer": "whole number", "string": "text", "boolean": "true or false"}
BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def name_of(reference: str) -> str:
    return reference.rpartition("/")[2]


def describe(node: dict) -> str:
    if "$ref" in node:
        return f"[{name_of(node['$ref'])}](#{name_of(node['$ref']).lower()})"
    if options := node.get("anyOf") or node.get("oneOf"):
        return " or ".join(dict.fromkeys(map(describe, options)))
    if "enum" in node or "const" in node:
        return ", ".join(f"`{value}`" for value in node.get("enum", [node.get("const")]))
    kind = node.get("type", "any")
    if "prefixItems" in node:
        return f"list of {len(node['prefixItems'])}"
    if kind == "array":
        return f"list of {describe(node.get('items', {}))}"
    if kind == "object":
        entry = node.get("additionalProperties")
        return f"names with {describe(entry)}" if isinstance(entry, dict) else "keys"
    limits = ", ".join(f"{sign} {node[key]:.10g}" for key, sign in BOUNDS.items() if key in node)
    return f"{node.get('format') or WORDS.get(kind, kind)} {limits}".strip()


def default(key: str, node: dict, model: dict) -> str:
    if key in model.get("required", ()):
        return "required"
    text = json.dumps(node["default"], ensure_ascii=False) if "default" in node else ""
    return f"`{text}`" if text and len(text) <= 60 else ""


def table(model: dict, keys: list[str]) -> list[str]:
    lines = ["| Key | Value | Default | Meaning |", "|---|---|---|---|"]
    for key in keys:
        node = model["properties"][key]
        cells = (f"`{key}`", describe(node), default(key, node, model), node.get("description", ""))
        lines.append("| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in cells) + " |")
    return [*lines, ""]


def section(title: str, model: dict, skip: tuple[str, ...] = ()) -> list[str]:
    keys = [key for key in model["properties"] if key not in skip]
    return [f"### {title}", "", model.get("description", ""), "", *table(model, keys)]


def page() -> str:
    studies = {kind: study_class(kind) for kind in KINDS}
    _, schema = models_json_schema([(model, "validation") for model in studies.values()])
    groups = schema["$defs"]
    for model in groups.values():  # pydantic leaves out a key's description if it repeats its group's
        for node in model["properties"].values():
            for option in node.get("anyOf", [node]):
                if "$ref" in option:
                    node.setdefault("description", groups[name_of(option["$ref"])].get("description", ""))
    kinds = {kind: groups.pop(model.__name__) for kind, model in studies.items()}
    common = kinds["mission"]
    common["properties"]["kind"] = {"enum": list(KINDS), "default": "mission", "description": "What it does."}
    lines = [HEAD, "## Keys of every study", "", *table(common, list(COMMON)), "## Kinds of study", ""]
    for kind, model in kinds.items():
        lines += section(f"kind: {kind}", model, COMMON)
    lines += ["## Groups of keys", ""]
    for name, model in sorted(groups.items()):
        lines += section(name, model)
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
