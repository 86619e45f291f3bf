"""The strict base of everything that YAML describes, and its errors in plain words."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, ClassVar, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, ValidationInfo, model_validator
from pydantic_core import ErrorDetails, PydanticCustomError

from carbonsim.config.document import Document, Key
from carbonsim.config.errors import InputError, suggestion
from carbonsim.config.help_text import drop_keys, with_keys
from carbonsim.config.spelling import respelt_choices, respelt_keys
from carbonsim.config.unknown_keys import unknown_key_advice

_LONGEST_NAME, _LONGEST_PATH = 255, 4000


def user_path(name: str | Path, default_folder: Path) -> Path:
    """The path that a user wrote, from the folder of its YAML file or else from `default_folder`."""
    path = getattr(name, "folder", default_folder) / Path(os.path.expanduser(name))
    text = str(name)
    too_long = len(text) > _LONGEST_PATH or any(len(part) > _LONGEST_NAME for part in path.parts)
    if too_long or not text.strip() or re.search(r"[\x00-\x1f]", text):
        raise InputError(f"{text!r:.60} is not a path. Write it with forward slashes, or in single quotes.")
    return path


def _resolve(value: Any, info: ValidationInfo) -> Any:
    if not isinstance(value, str | Path):
        return value
    path = user_path(value, Path.cwd())
    return str(path) if info.mode == "json" else path


UserPath = Annotated[Path, BeforeValidator(_resolve)]
"""A path relative to the YAML file that names it, or else to the working folder."""


def with_whole_paths(value: Any, key: Any = None) -> Any:
    """For keys that stay unparsed: a stored study would forget the folder that a `file` is relative to."""
    if isinstance(value, dict):
        return {name: with_whole_paths(inner, name) for name, inner in value.items()}
    if isinstance(value, list | tuple):
        return type(value)(with_whole_paths(inner) for inner in value)
    return str(user_path(value, Path.cwd())) if key == "file" and isinstance(value, str) else value


def key_error(key: str, message: str) -> PydanticCustomError:
    """An error for a validator to raise about one dotted `key` below its model, so that its line is named."""
    return PydanticCustomError("key", "{message}", {"key": key, "message": message})


def without_nulls(entries: Any) -> Any:
    """A mapping without the entries that `null` drops. Anything else is left for its field to refuse."""
    return {k: v for k, v in entries.items() if v is not None} if isinstance(entries, Mapping) else entries


class Model(BaseModel):
    """Immutable, finite, and without unknown keys. The docstring of a field documents its YAML key."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        use_attribute_docstrings=True,
        json_schema_extra=drop_keys,
    )

    VERSION_1: ClassVar[Mapping[str, Any]] = {}
    """For keys that a study of `version: 1` could not name, the values that keep its meaning. A subclass
    adds to those of its bases."""

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        cls.__doc__ = with_keys(cls)
        inherited = (vars(base).get("VERSION_1", {}) for base in reversed(cls.__mro__))
        cls.VERSION_1 = {key: value for own in inherited for key, value in own.items()}

    def editable_keys(self) -> dict[str, Any]:
        """All keys as YAML would give them, less any that are to follow the others when those change."""
        return self.model_dump(mode="json")

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, data: Any, info: ValidationInfo) -> Any:
        if not isinstance(data, Mapping) or "extends" in data:
            return data
        fields = cls.model_fields
        checked = dict(cls.VERSION_1) if (info.context or {}).get("version") == 1 else {}
        for key, value in respelt_keys(data, fields).items():
            if key not in fields:
                raise key_error(key, f"unknown key. {unknown_key_advice(str(key), fields)}")
            if isinstance(value, bool) and fields[key].annotation in (int, float):
                raise key_error(key, "true or false is not a number. Give a number.")
            checked[key] = respelt_choices(value, fields[key].annotation)
        return checked


M = TypeVar("M", bound=BaseModel)


def validate(model: type[M], document: Document) -> M:
    """Build `model`, or raise one error that names the first bad key and its line."""
    version = document.data.get("version") if isinstance(document.data, Mapping) else None
    try:
        return model.model_validate(document.data, context={"version": version})
    except ValidationError as error:
        # Of the branches of a union, the one that got furthest is the one that was meant.
        problems = error.errors()
        first = _key(problems[0], document.data)
        related = [p for p in problems if _key(p, document.data)[: len(first)] == first]
        problem = max(related, key=lambda p: len(_key(p, document.data)))
        key = _key(problem, document.data)
        name = ".".join(str(part) for part in key)
        prefix = f"{document.place(key)}: {name}" if name else document.source
        raise InputError(f"{prefix}: {_explain(problem)}") from None


def _key(problem: ErrorDetails, data: Any) -> Key:
    """The location of a problem, without the labels that pydantic adds for union branches."""
    key: list[str | int] = []
    for part in problem["loc"]:
        data = respelt_keys(data, [part])
        in_list = isinstance(data, list) and isinstance(part, int) and part < len(data)
        if in_list or (isinstance(data, Mapping) and part in data):
            data = data[part]
        elif problem["type"] != "missing" or part != problem["loc"][-1]:
            continue
        key.append(part)
    if problem["type"] == "key":
        key += str(problem["ctx"]["key"]).split(".")
    return tuple(key)


def _explain(problem: ErrorDetails) -> str:
    kind, value = problem["type"], problem["input"]
    shown = f"{value!r:.60}"
    if kind == "missing":
        return "this is required. Add it."
    if kind == "key":
        return problem["msg"]
    if kind == "value_error":
        return str(problem["ctx"]["error"])
    if kind == "literal_error":
        choices = problem["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return f"{shown} is not known. {suggestion(str(value), choices)}"
    if kind in ("model_type", "dict_type"):
        return f"{shown} is not a group of keys. Write indented 'key: value' lines."
    if kind.startswith("date_") and "parsing" in kind:
        return f"{shown} is not a date. Write year, month and day, such as 2008-07-01."
    if kind in ("float_parsing", "int_parsing"):
        return f"{shown} is not a number. Write it with a decimal point, and with no commas or unit."
    if kind == "tuple_type":
        return f"{shown} is not a list. Write it in square brackets."
    return f"{shown} is not valid. {problem['msg'].replace('Input should', 'It must')}."
