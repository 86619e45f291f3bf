"""Sets of scenes: named cases, grids, random samples and tables, in any combination."""

import itertools
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationError, field_validator, model_validator

from carbonsim.config import InputError, Model, Table, UserPath, key_error, read_table, suggestion, warn
from carbonsim.config.document import Document
from carbonsim.config.model import validate, with_whole_paths, without_nulls
from carbonsim.config.progress import with_progress
from carbonsim.config.spelling import respelt_keys
from carbonsim.config.table_layout import NUMBER
from carbonsim.config.unknown_keys import unknown_key_advice
from carbonsim.scenes.regions import REGIONS
from carbonsim.scenes.scene import STRUCTURED_KEYS, Scene, validate_scene

MAX_SCENES = 200_000
_QUIET_SCENES = 50_000  # about a second
TEXT_KEYS = ("case", "surface", "aerosol_type", "atmosphere")
_ROW_NUMBERS = re.compile(r"|unnamed: ?0|x|\.\.\.1|index|row|no\.?|id")
_NOTES = re.compile(r"(note|remark|comment|description|source|reference)s?")

Changes = dict[str, Any]


def _scene_keys(changes: Any) -> Any:
    return with_whole_paths(respelt_keys(changes, Scene.model_fields))


class RandomScenes(Model):
    """A seeded random sample."""

    count: int = Field(ge=1, le=MAX_SCENES)
    """The number of scenes."""
    method: Literal["uniform", "latin_hypercube"] = "latin_hypercube"
    """Independent draws, or one draw from each of `count` equal slices of every range."""
    ranges: dict[str, tuple[float, float]] = {}
    """The lowest and highest value of each scene key that varies."""
    choices: dict[str, tuple[Any, ...]] = {}
    """Equally likely values of keys such as `aerosol_type`."""

    _respelt = field_validator("ranges", "choices")(_scene_keys)

    @model_validator(mode="after")
    def _varies_something(self) -> Self:
        if not self.ranges and not self.choices:
            raise key_error("ranges", "nothing varies. Give ranges or choices.")
        for key, (low, high) in self.ranges.items():
            if low > high:
                raise key_error(f"ranges.{key}", "write the lowest value first.")
        return self

    def draw(self, seed: int) -> list[Changes]:
        generator = np.random.default_rng(seed)
        columns = {}
        for key in sorted([*self.ranges, *self.choices]):
            unit = generator.random(self.count)
            if self.method == "latin_hypercube":
                unit = (generator.permutation(self.count) + unit) / self.count
            if key in self.ranges:
                low, high = self.ranges[key]
                columns[key] = (low + (high - low) * unit).tolist()
            else:
                columns[key] = [self.choices[key][int(u * len(self.choices[key]))] for u in unit]
        return _rows(columns)


class SceneSet(Model):
    """Every combination of a case, a table row, a random draw and a grid point. With none, one scene."""

    base: Scene = Scene()
    """The values of the keys that do not vary."""
    cases: dict[str, Changes] | None = None
    """Named sets of scene keys. `null` drops a case that a preset has."""
    table: UserPath | None = None
    """A CSV file with one scene a row, and scene keys as its header."""
    random: RandomScenes | None = None
    """A random sample."""
    grid: dict[str, tuple[Any, ...]] | None = None
    """A list of values for each scene key. The last key varies fastest."""

    _drop_nulls = field_validator("cases", "grid", mode="before")(without_nulls)

    _respelt = field_validator("grid")(_scene_keys)

    @field_validator("cases")
    @classmethod
    def _respell_cases(cls, cases: dict[str, Changes] | None) -> dict[str, Changes] | None:
        return cases and {name: _scene_keys(changes) for name, changes in cases.items()}

    @model_validator(mode="after")
    def _holds_valid_scenes(self) -> Self:
        lists = {f"grid.{key}": values for key, values in (self.grid or {}).items()}
        if self.random is not None:
            lists |= {f"random.ranges.{key}": ends for key, ends in self.random.ranges.items()}
            lists |= {f"random.choices.{key}": values for key, values in self.random.choices.items()}
        owners: dict[str, str] = {}
        for name, changes in (self.cases or {}).items():
            for key, value in changes.items():
                owners[key] = f"cases.{name}"
                _check_values(f"cases.{name}.{key}", key, [value])
        for place, values in lists.items():
            key = place.rpartition(".")[2]
            if not values:
                raise key_error(place, "the list is empty. Add a value, or remove the key.")
            if key in owners:
                raise key_error(place, f"'{key}' is also set by {owners[key]}. Set one of them to null.")
            owners[key] = place
            _check_values(place, key, values)
        if self.base.albedo_spectrum and "albedo_spectrum" not in owners:
            for key in sorted(owners.keys() & {f"albedo_{region}" for region in REGIONS}):
                raise key_error(
                    "base.albedo_spectrum", f"it would replace the {key} of {owners[key]}. Set one to null."
                )
        if self._count() > MAX_SCENES:
            raise ValueError(_too_many(self._count()))
        return self

    def _count(self) -> int:
        grid = math.prod(len(values) for values in (self.grid or {}).values())
        return len(self.cases or [None]) * (self.random.count if self.random else 1) * grid

    def generate(self, seed: int = 0) -> list[Scene]:
        """The scenes, in a fixed order: cases vary slowest, and the grid fastest. `seed` fixes the draws."""
        factors = [[{"case": name, **changes} for name, changes in (self.cases or {}).items()]]
        others = [self.random.draw(seed) if self.random else []]
        others += [[{key: value} for value in values] for key, values in (self.grid or {}).items()]
        rows: list[Changes] = []
        lines: list[int] = []
        if self.table is not None:
            rows, lines = _read_rows(self.table)
            varied = {key for factor in factors + others for changes in factor for key in changes}
            if shared := sorted(varied & set(rows[0])):
                raise InputError(
                    f"{self.table}: '{shared[0]}' is also set by the study's cases, grid or random sample. "
                    "Remove the column, or set those to null."
                )
            if len(rows) * self._count() > MAX_SCENES:
                raise InputError(f"{self.table}: {_too_many(len(rows) * self._count())}")
            factors.append(rows)
        # Most keys are at their defaults, and checking those again would take most of the time.
        defaults = dict(Scene())
        base = {key: value for key, value in self.base if value != defaults[key]}
        scenes: list[Scene] = []
        count = max(len(rows), 1) * self._count()
        combinations = itertools.product(*filter(None, factors + others))
        for parts in (
            with_progress(combinations, count, "Checking scenes") if count > _QUIET_SCENES else combinations
        ):
            values = base.copy()
            for part in parts:
                values.update(part)
            try:
                scenes.append(Scene.model_validate(values))
            except ValidationError:
                if rows:
                    row = len(scenes) // math.prod(map(len, filter(None, others))) % len(rows)
                    validate_scene(base | rows[row], f"{self.table}, line {lines[row]}")
                validate_scene(values, f"scenes, number {len(scenes)}")
                raise
        for layer in dict.fromkeys(layer for scene in scenes for layer in scene.particles.values()):
            layer.slab()  # reads a user's table, so that a fault in it shows before any work
        return scenes


def _too_many(count: int) -> str:
    return f"{count:,} scenes are over the limit of {MAX_SCENES:,}. Use fewer values, or a random sample."


def _check_values(place: str, key: str, values: Iterable[Any]) -> None:
    """Each value must suit the key on its own. Combinations are checked when the scenes are made."""
    if key not in Scene.model_fields:
        raise key_error(place, f"not a scene key. {unknown_key_advice(key, Scene.model_fields)}")
    partner = {"aerosol_bottom_km": {"aerosol_top_km": 30}}.get(key, {})
    for value in values:
        try:
            validate(Scene, Document({**partner, key: value}, ""))
        except InputError as error:
            raise key_error(place, str(error).removeprefix(f": {key}").lstrip(":. ")) from None


def _rows(columns: dict[str, list[Any]]) -> list[Changes]:
    return [dict(zip(columns, values, strict=True)) for values in zip(*columns.values(), strict=True)]


def _read_rows(path: Path) -> tuple[list[Changes], list[int]]:
    """The scene keys of each row, and its line."""
    keys = [key for key in Scene.model_fields if key not in STRUCTURED_KEYS]
    known = f"({'|'.join(keys).replace('_', '[_ ]')})$"
    table = read_table(path, MAX_SCENES, known=known, label="case").with_joined_names()
    cases = table.text(0) if table.columns[:1] == ("case",) else []
    if any(map(str.isdecimal, cases)) and any(case.startswith("#") for case in cases):
        warn(f"{path}: a row such as '#1,...' is read as a case. To leave it out, write '# 1,...'.")
    if not table.columns:
        raise InputError(f"{path} has no header row. Add one with scene keys, such as sza,aod,cod.")
    if len(table) > MAX_SCENES:
        raise InputError(f"{path}: {_too_many(len(table))}")
    if table.units:
        raise InputError(
            f"{path}: scene keys have fixed units. Remove the row of units, and convert if need be."
        )
    columns: dict[str, list[Any]] = {}
    for index, name in enumerate(table.columns):
        if name in TEXT_KEYS:
            columns[name] = [cell if name == "case" else cell.lower() for cell in table.text(name)]
        elif name in keys:
            columns[name] = table.numbers(name).tolist()
        else:
            _pass_over(table, index, keys)
    if not columns:
        raise InputError(f"{path}: no column is a scene key. {suggestion(table.columns[0], keys)}")
    return _rows(columns), table.lines


def _pass_over(table: Table, index: int, keys: list[str]) -> None:
    """Allow row numbers and notes. Numbers under another name, or a near miss of a key, are a slip."""
    name, cells = table.columns[index], table.text(index)
    if _NOTES.fullmatch(name) or not any(cells) or (index == 0 and _ROW_NUMBERS.fullmatch(name)):
        return
    message = f"{table.path}: column '{name}' is not a scene key"
    if suggestion(name, TEXT_KEYS).startswith("Did you mean") or any(map(NUMBER.match, cells)):
        advice = unknown_key_advice(name, keys)
        raise InputError(f"{message}. {advice} To have it passed over, call it 'notes'.")
    warn(f"{message}, and is passed over. Call it 'notes' if that is meant.")
