"""The list of keys that `help()` shows for a model."""

import inspect
import textwrap
from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

_HEADING = "\n\nKeys:\n"
_LONGEST_DEFAULT = 60


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def _describe(field: FieldInfo) -> str:
    parts = list(_parts(field.annotation))
    groups = [part for part in parts if isinstance(part, type) and issubclass(part, BaseModel)]
    choices = [str(value) for part in parts if get_origin(part) is Literal for value in get_args(part)]
    sentences = [field.description or " ".join(own_text(group.__doc__ or "") for group in groups[:1])]
    if choices:
        sentences.append(f"Choices are {', '.join(dict.fromkeys(choices))}.")
    if groups:
        names = " or ".join(dict.fromkeys(group.__name__ for group in groups))
        sentences.append(f"See {names} in the YAML reference.")
    if field.is_required():
        sentences.append("Required.")
    elif not (groups or field.default_factory) and len(default := repr(field.default)) <= _LONGEST_DEFAULT:
        sentences.append(f"The default is ``{default}``.")
    return " ".join(" ".join(sentences).split())


def own_text(docstring: str) -> str:
    """A model's docstring as it was written, without the list of keys."""
    return docstring.partition(_HEADING)[0]


def with_keys(model: type[BaseModel]) -> str:
    """A model's docstring, followed by the meaning and default of each key."""
    entries = [
        textwrap.fill(f"{key}: {_describe(field)}", 100, initial_indent=4 * " ", subsequent_indent=8 * " ")
        for key, field in model.model_fields.items()
    ]
    return inspect.cleandoc(model.__doc__ or "") + _HEADING + "\n".join(entries)


def drop_keys(schema: dict[str, Any]) -> None:
    """Keep the list out of a JSON schema, which describes each key in its own place."""
    description = schema.pop("description", "")
    if not description.startswith(_HEADING.strip()):
        schema["description"] = own_text(description)
