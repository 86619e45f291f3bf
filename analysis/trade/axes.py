"""One axis of a sweep: the study keys that it moves, and the values that they take."""

import functools
import json
import math
import os
import re
from collections.abc import Iterator, Mapping
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from carbonsim.config import InputError, Model, key_error, suggestion
from carbonsim.config.model import without_nulls

MAX_VALUES = 1000
_CLOCK = re.compile(r"([01]?\d|2[0-3]):[0-5]\d")

Position = float | str
"""A place on an axis: a number (hours for a time of day), or the name of a choice."""


class Steps(Model):
    """Evenly spaced values, both ends included."""

    start: float
    """The first value, in the unit of the swept key, or a factor."""
    stop: float
    """The last value."""
    count: int = Field(ge=2, le=MAX_VALUES)
    """The number of values."""
    spacing: Literal["linear", "log"] = "linear"
    """Equal differences or equal ratios."""

    @model_validator(mode="after")
    def _can_be_spaced(self) -> Self:
        if self.spacing == "log" and min(self.start, self.stop) <= 0:
            raise key_error("spacing", "log spacing needs positive ends. Raise them, or space linearly.")
        return self

    def numbers(self) -> tuple[float, ...]:
        space = np.geomspace if self.spacing == "log" else np.linspace
        return tuple(float(f"{value:.6g}") for value in space(self.start, self.stop, self.count))


class Axis(Model):
    """Keys that move together. It has one of `values`, `scale` and `cases`."""

    keys: tuple[str, ...] = ()
    """A dotted study key, or a list of them. `*` is every entry, as in `instrument.bands.*.fwhm_nm`."""
    values: tuple[Any, ...] | Steps | None = None
    """The values that the keys are set to, in their own unit: a list, or `start`, `stop` and `count`."""
    scale: tuple[float, ...] | Steps | None = None
    """The factors by which each key's own value is multiplied."""
    cases: dict[str, dict[str, Any]] | None = None
    """Named alternatives, each with values by dotted key. `null` as a band's value drops the band."""
    label: str | None = Field(None, max_length=100)
    """The axis in figures and tables, with its unit."""

    @field_validator("keys", mode="before", json_schema_input_type=str | tuple[str, ...])
    @classmethod
    def _one_or_more(cls, keys: Any) -> Any:
        return [keys] if isinstance(keys, str) else keys

    @field_validator("values", "scale", mode="before")
    @classmethod
    def _steps_or_list(cls, entries: Any) -> Any:
        """Settled here, so that a fault in `Steps` is not reported as a fault in a list."""
        return Steps.model_validate(entries) if isinstance(entries, Mapping) else _anchored(entries)

    @field_validator("cases", mode="before")
    @classmethod
    def _drop_null_cases(cls, cases: Any) -> Any:
        if not isinstance(cases, Mapping):
            return cases
        return {name: _anchored(case) for name, case in without_nulls(cases).items()}

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        given = [name for name in ("values", "scale", "cases") if getattr(self, name) is not None]
        if len(given) != 1:
            raise ValueError("an axis needs one of 'values', 'scale' and 'cases'. Set the others to null.")
        if bool(self.keys) == (self.cases is not None):
            raise key_error("keys", "'values' and 'scale' need it, and 'cases' name their own keys.")
        positions = self.positions()
        if not 1 <= len(positions) <= MAX_VALUES:
            raise key_error(given[0], f"there are {len(positions):,} entries. Give 1 to {MAX_VALUES:,}.")
        if len(set(positions)) < len(positions):
            raise key_error(given[0], "a value appears twice. Keep one.")
        return self

    @functools.cached_property
    def kind(self) -> Literal["number", "clock", "choice"]:
        entries = self._entries()
        if all(_is_number(entry) for entry in entries):
            return "number"
        is_clock = all(isinstance(entry, str) and _CLOCK.fullmatch(entry) for entry in entries)
        return "clock" if is_clock and self.cases is None else "choice"

    @property
    def logarithmic(self) -> bool:
        steps = self.scale or self.values
        return isinstance(steps, Steps) and steps.spacing == "log"

    def positions(self) -> list[Position]:
        """Numbers in rising order; choices in the order given."""
        return list(self._positions)

    @functools.cached_property
    def _positions(self) -> list[Position]:
        entries = self._entries()
        if self.kind == "choice":
            return [_name_of(entry) for entry in entries]
        if self.kind == "clock":
            return sorted(int(entry[:-3]) + int(entry[-2:]) / 60 for entry in entries)
        return sorted(float(entry) for entry in entries)

    def title(self, name: str) -> str:
        return self.label or (f"{name} (factor)" if self.scale else name)

    def text(self, position: Position, digits: int = 4) -> str:
        """A number has `digits` significant figures, or more if the axis is narrow next to its values."""
        if isinstance(position, str):
            return position
        if self.kind == "clock":
            return _clock_time(position)
        return f"{position:.{max(digits, self._digits)}g}"

    @functools.cached_property
    def _digits(self) -> int:
        numbers = np.array(self._positions)
        closest = (np.diff(numbers) / np.maximum(-numbers[:-1], numbers[1:])).min(initial=1.0)
        return 2 - math.floor(math.log10(closest))

    def may_move(self, *blocks: str) -> bool:
        """False only if no position can change a key within these dotted blocks."""
        keys = [*self.keys, *(key for case in (self.cases or {}).values() for key in case)]
        return any(
            all(
                own in ("*", part)
                for own, part in zip(key.lower().split("."), block.split("."), strict=False)
            )
            for key in keys
            for block in blocks
        )

    def resolution(self, study: Mapping[str, Any], dropped: tuple[str, ...] = ()) -> float:
        """The smallest step that the keys can take, or 0 if there is none."""
        if self.kind == "clock":
            return 1 / 60
        keys = (key for key in self.keys if not key.startswith(dropped))
        whole = any(type(value) is int for key in keys for _, value in _matches(study, key))
        return 1.0 if whole and self.scale is None else 0.0

    def changes(
        self, position: Position, study: Mapping[str, Any], dropped: tuple[str, ...] = ()
    ) -> dict[str, Any]:
        """The values by dotted key that put `study`, as plain data, at this position.

        Keys that start with one of `dropped` are passed over.
        """
        changes = {}
        for pattern, value in self._wanted(position).items():
            for key, own in () if pattern.startswith(dropped) else _matches(study, pattern):
                changes[key] = value if self.scale is None else _scaled(key, own, value)
        return changes

    def dropped(self, position: Position) -> tuple[str, ...]:
        """How the keys start that lie inside something, such as a band, that this position sets to null."""
        wanted = self._wanted(position)
        return tuple(f"{key}." for key, value in wanted.items() if value is None)

    def _wanted(self, position: Position) -> Mapping[str, Any]:
        if self.cases is not None:
            return self.cases[str(position)]
        if isinstance(position, str):
            return dict.fromkeys(self.keys, self._entries()[self.positions().index(position)])
        return dict.fromkeys(self.keys, _clock_time(position) if self.kind == "clock" else position)

    def _entries(self) -> tuple[Any, ...]:
        entries = self.cases or self.scale or self.values or ()
        return entries.numbers() if isinstance(entries, Steps) else tuple(entries)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _name_of(value: Any) -> str:
    return json.dumps(value) if value is None or isinstance(value, bool) else str(value)


def _clock_time(hours: float) -> str:
    return "{:02d}:{:02d}".format(*divmod(round(60 * hours), 60))


def _anchored(value: Any) -> Any:
    """Text that names a file beside its YAML file, or a folder by a path, as a whole path."""
    if isinstance(value, Mapping):
        return {key: _anchored(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_anchored(item) for item in value]
    if isinstance(value, str) and hasattr(value, "folder") and re.fullmatch(r".{0,200}[./].{0,200}", value):
        path = value.folder / value
        return path if os.path.exists(path) else value
    return value


def _scaled(key: str, own: Any, factor: float) -> Any:
    if isinstance(own, list):
        return [_scaled(key, item, factor) for item in own]
    if not _is_number(own):
        raise InputError(f"{key} holds no number to scale. Check the key, give it a value, or use 'values'.")
    return round(own * factor) if isinstance(own, int) else own * factor


def _matches(study: Mapping[str, Any], pattern: str) -> list[tuple[str, Any]]:
    """Each key that a pattern names, with its present value. A `*` passes over entries that lack the rest."""
    found = list(_walk(study, pattern.split("."), [], starred=False))
    if not found:
        raise InputError(f"'{pattern}' matches no key. Check its spelling, and that such an entry exists.")
    return found


def _walk(node: Any, parts: list[str], path: list[str], starred: bool) -> Iterator[tuple[str, Any]]:
    if not parts:
        yield ".".join(path), node
        return
    children = node if isinstance(node, Mapping) else {}
    if isinstance(node, list):
        children = {str(index): item for index, item in enumerate(node)}
    part, *rest = parts
    if part == "*":
        for name, child in children.items():
            yield from _walk(child, rest, [*path, name], starred=True)
    elif part in children:
        yield from _walk(children[part], rest, [*path, part], starred)
    elif path == ["instrument", "bands"] and rest:
        raise InputError(f"the instrument has no band '{part}'. {suggestion(part, children)}")
    elif not starred and "*" not in rest:
        yield ".".join([*path, *parts]), None
