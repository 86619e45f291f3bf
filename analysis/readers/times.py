"""Times from the columns of a text table: a date, a time of day and a zone, each from wherever it stands."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from carbonsim.analysis.readers.columns import Column, columns_of, named
from carbonsim.analysis.readers.time_text import month_number, read_clocks, read_stamps, refuse_rows
from carbonsim.config import InputError, Table, warn
from carbonsim.config.cf import STEP_S, coded_times, counts_time, time_step, time_units
from carbonsim.config.table_layout import DATE, NUMBER
from carbonsim.config.time import DAY_S, to_seconds, zone_offset_s

FIRST_YEAR, LAST_YEAR = 1700, 2200
TIME_NAMES = "date|time|year|yr|yyyy|month|day|hour|utc|doy|decimal"
"""How the names of columns of times start."""
_STAMPS = ("date_?time", "time_?stamp", "(calendar_)?date", "yyyy_?mm_?dd", "utc", "time", "day")
_CLOCKS = ("time", "time_of_day", "clock", "hh_?:?mm(:?ss)?", "hour_?min(ute)?", "utc")
_DAYS_OF_YEAR = ("doy", "day_?of_?year", "julian_?day", "jday", "yday", "ddd", "frac_days_since_jan1")
_DECIMAL_YEARS = (
    "(time|year|date)_dec(imal)?",
    "dec(imal)?_?(year|date|time)",
    "frac(tional)?_year",
    "decimal",
)
_ZONES = ("time_?zone", "tz", "zone", "utc_offset", "offset_utc")
_LOCAL = ("local", "lst", "lt", "loc")
_AMBIGUOUS = ("est", "cst", "mst", "pst", "edt", "cdt", "mdt", "pdt", "bst", "ist", "hst", "aest")
_AFFIXES = ("start", "begin", "st", "sample", "sampling", "obs", "observation", "measurement", "mid")
_LIKE_TIME = re.compile(r"(date|time)\w*|\w*(date|time)|hours?|hrs?|minutes?|seconds?|secs?|utc|gmt|tz|ampm")
_SPANS = {"end", "stop", "analysis", "integration", "duration", "averaging", "n", "per"}
_DATED = r"\d{4}[-/]\d\d?$|\d{8}|(?i:(\d\d?\W*)?[a-z]{3}.*\d{4}|\d{4}[ -][a-z]{3})"
_YEARS = f"between {FIRST_YEAR} and {LAST_YEAR}"


def first_column(table: Table, names: Sequence[str]) -> str | None:
    """The first of `names` that the table has."""
    return next((name for name in names if name in table.columns), None)


def table_times(table: Table, zone_s: float | None = None) -> np.ndarray:
    """UTC times of the rows. `zone_s` is how far the file's clock is ahead, if no column says."""
    clock = _Clock(table)
    days, seconds, offsets = clock.read()
    if seconds.any() or np.isfinite(offsets).any():  # the mean of a day stays on its date
        seconds = seconds - np.where(np.isnan(offsets), clock.zone(zone_s, offsets), offsets)
    microseconds = days.astype(np.int64) * int(DAY_S * 1e6) + np.rint(seconds * 1e6).astype(np.int64)
    times = microseconds.astype("datetime64[us]").astype("datetime64[ns]")
    clock.warn_of_unused(times)
    return times


Parts = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Days since 1970, seconds into each, and offsets from UTC, which are NaN where none is stated."""


@dataclass
class _Clock:
    """The columns of a table that tell the time, and which of them have been used."""

    table: Table
    used: list[Column] = field(default_factory=list)

    def __post_init__(self) -> None:
        columns = [_without_zone(column) for column in columns_of(self.table)]
        # Where a time is given twice, UTC comes first and local time last.
        self.columns = sorted(columns, key=lambda c: (zone_offset_s(c.unit) != 0) + (c.unit in _LOCAL))
        self.parts = self._parts()

    def read(self) -> Parts:
        parts, size = self.parts, len(self.table)
        stamps = [column for column in named(self.columns, *_STAMPS) if self._holds_dates(column)]
        stamps.sort(key=lambda column: column.unit in _LOCAL)
        by_parts = "year" in parts and ("doy" in parts or {"month", "day"} <= set(parts))
        decimal = self._decimal_column()
        seconds, offsets = np.zeros(size), np.full(size, np.nan)
        if stamps and (not by_parts or self._has_clock(stamps[0])):
            days, seconds, offsets = self._stamps(stamps[0])
        elif by_parts or {"year", "month"} <= set(parts):
            days, seconds = self._days_from_parts()
        elif decimal:
            return self._decimal_years(decimal)
        else:
            raise self._no_time()
        if not seconds.any() and (clock := self._time_of_day()):
            seconds, offsets = clock[0], np.where(np.isnan(clock[1]), offsets, clock[1])
        if decimal and not seconds.any():
            # The decimal year of a mean is its middle. Where dates repeat, it alone tells the rows apart.
            fine = self.table.rows[:, decimal.index]
            if np.unique(days).size < len(set(fine.tolist())):
                return self._decimal_years(decimal)
        return days, seconds, offsets

    def zone(self, stated_s: float | None, offsets: np.ndarray) -> np.ndarray | float:
        """The offset of times that do not carry one: from a column, from their header, or as `stated_s`."""
        if not np.isnan(offsets).any():
            return 0.0
        noted = {zone_offset_s(column.unit) for column in self.used} - {None}
        if len(noted) > 1:
            names = " and ".join(f"'{column.name}'" for column in self.used if column.unit)
            raise InputError(f"{self.table.path}: {names} are in different time zones. Give both in UTC.")
        if noted:
            return noted.pop() or 0.0
        for column in named(self.columns, *_ZONES)[:1]:
            cells = self.table.text(column.index)
            known = {cell: zone_offset_s(re.sub(r"^(?=\d)", "+", cell)) for cell in set(cells)}
            zones = np.array([known[cell] for cell in cells], float)
            refuse_rows(self.table, column.index, np.isnan(zones), "time zone. Write it as UTC or +09:00.")
            self.used.append(column)
            return zones
        for column in self.used if stated_s is None else ():
            if column.unit in _LOCAL or column.unit in _AMBIGUOUS:
                warn(
                    f"{self.table.path}: '{column.name}' is in a time zone that is not known, "
                    "and is taken as UTC. "
                    "Add a line such as '# time zone: UTC+01:00' above the table."
                )
                break
        return stated_s or 0.0

    def warn_of_unused(self, times: np.ndarray) -> None:
        """Name the other columns of times, if they may say more than those that were read."""
        spare = [c for c in self.columns if c not in self.used and _SPANS.isdisjoint(c.words)]
        spare = [c for c in spare if any(map(_LIKE_TIME.fullmatch, c.words)) or c in self.parts.values()]
        if not spare:
            return
        repeats = np.unique(times).size < times.size
        dates_only = (times == times.astype("datetime64[D]")).all()
        for column in spare:
            if column == self.parts.get("hour") and not dates_only:
                continue
            coarse = re.search("date|year|dec", column.stem) or column in self.parts.values()
            if repeats or (dates_only and not coarse) or "zone" in column.stem or column.stem == "ampm":
                warn(
                    f"{self.table.path}: the column '{column.name}' looks like a time, but is not used. "
                    "Times come "
                    f"from {', '.join(repr(c.name) for c in self.used)}. Rename it if it is needed."
                )

    def _parts(self) -> dict[str, Column]:
        """The columns of year, month and so on. 'mm' and 'mn' are the month first, and else the minute."""
        parts: dict[str, Column] = {}

        def take(part: str, *stems: str) -> None:
            free = [
                c for c in named(self.columns, *stems) if c not in parts.values() and not self._holds_dates(c)
            ]
            parts.update({part: free[0]} if free else {})

        take("year", "year", "yr", "yyyy", "yy")
        take("hour", "hours?", "hr", "hh", "hour_of_day", "dec(imal)?_hour")
        if "year" in parts:
            take("month", "month", "mon", "mo", "mth")
            before = parts["hour"].index if "hour" in parts else self.table.width
            short = [column for column in named(self.columns, "mm|mn") if column.index < before]
            if short and "month" not in parts:
                parts["month"] = short[0]
            take("doy", *_DAYS_OF_YEAR)
            take("day", "day", "dd", "dy", "day_of_month", "dom")
            if "month" in parts and "day" not in parts:
                dated = [c for c in named(self.columns, "date") if self._all(c, r"[0-3]?\d")]
                parts.update({"day": dated[0]} if dated else {})
            if "month" not in parts and "doy" not in parts and "day" in parts:
                parts["doy"] = parts.pop("day")
        if "hour" in parts:
            take(
                "minute", "minutes?", "mins?" if not named(self.columns, "max") else "mins", "mi", "mn", "mm"
            )
            after_hour = [c for c in named(self.columns, "min") if c.index == parts["hour"].index + 1]
            if "minute" not in parts and after_hour and self._all(after_hour[0], r"[0-5]?\d"):
                parts["minute"] = after_hour[0]
        if "minute" in parts:
            take("second", "seconds?", "secs?", "ss")
        return parts

    def _all(self, column: Column, pattern: str) -> bool:
        return all(map(re.compile(pattern).fullmatch, self.table.text(column.index)))

    def _holds_dates(self, column: Column) -> bool:
        cells = self.table.rows[:20, column.index].tolist()
        # Beside a date, 201005 is a time of day.
        is_clock = column.stem in ("time", "utc") and named(self.columns, "date|day|dd|doy")
        dated = _DATED if is_clock else rf"{_DATED}|(19|20)\d\d(0[1-9]|1[0-2])$"
        return counts_time(column.unit) or any(DATE.match(cell) or re.match(dated, cell) for cell in cells)

    def _has_clock(self, column: Column) -> bool:
        return any(":" in cell for cell in self.table.rows[:20, column.index].tolist())

    def _numbers(self, column: Column) -> np.ndarray:
        self.used.append(column)
        return self.table.numbers(column.index)

    def _stamps(self, column: Column) -> Parts:
        table, size = self.table, len(self.table)
        if counts_time(column.unit):
            try:
                step, date, shift = time_units(column.unit.replace("_", " "))
                start = to_seconds(date, "1970-01-01") + shift
                seconds = start + STEP_S[step] * self._numbers(column)
            except (ValueError, KeyError) as error:
                if isinstance(error, InputError):
                    raise
                raise InputError(
                    f"{table.path}: times in '{column.unit}' cannot be read. "
                    "Write 'seconds since 1970-01-01'."
                ) from None
            days, seconds, offsets = *np.divmod(seconds, DAY_S), np.zeros(size)
        elif len(table.rows[0, column.index]) == 6 and self._all(column, r"\d{6}"):
            months = coded_times(self._numbers(column), "")
            refuse_rows(table, column.index, np.full(size, months is None), "month. Write it as 2003-07.")
            days = (np.asarray(months) - to_seconds("1970-01-01")) // DAY_S
            seconds, offsets = np.zeros(size), np.full(size, np.nan)
        else:
            self.used.append(column)
            days, seconds, offsets = read_stamps(table, column.index, column.unit)
        first, last = (
            to_seconds(f"{year}-01-01", "1970-01-01") / DAY_S for year in (FIRST_YEAR, LAST_YEAR + 1)
        )
        refuse_rows(table, column.index, (days < first) | (days >= last), f"time {_YEARS}. Correct it.")
        return days, seconds, offsets

    def _whole(
        self, part: str, values: np.ndarray, low: int, high: np.ndarray | int, what: str
    ) -> np.ndarray:
        bad = ~((values >= low) & (values <= high) & (values % 1 == 0))
        refuse_rows(self.table, self.parts[part].index, bad, what)
        return values.astype(int)

    def _days_from_parts(self) -> tuple[np.ndarray, np.ndarray]:
        parts = self.parts
        years = self._numbers(parts["year"])
        years = self._whole("year", years, FIRST_YEAR, LAST_YEAR, f"year {_YEARS}. Write all four digits.")
        start = (years - 1970).astype("datetime64[Y]")
        part = "doy" if "doy" in parts and not {"month", "day"} <= set(parts) else "day"
        if part == "day":
            cells = self.table.text(parts["month"].index)
            months = (
                np.array([*map(month_number, cells)]) if cells[0].isalpha() else self._numbers(parts["month"])
            )
            months = self._whole("month", months, 1, 12, "month. Write 1 to 12.")
            start = start.astype("datetime64[M]") + (months - 1).astype("timedelta64[M]")
        first = start.astype("datetime64[D]").astype(np.int64)
        length = (start + np.timedelta64(1, "Y" if part == "doy" else "M")).astype("datetime64[D]").astype(
            np.int64
        ) - first
        if part not in parts:
            return first, np.zeros(len(first))
        # Negative parts are fill values, as in the day of a monthly mean.
        day, fraction = np.divmod(np.where((stated := self._numbers(parts[part])) < 0, 1, stated), 1)
        period = "year" if part == "doy" else "month"
        day = self._whole(part, day, 1, length, f"day of its {period}. Count days from 1.")
        if part == "doy" and "month" in parts:
            month = (first + day - 1).astype("datetime64[D]").astype("datetime64[M]").astype(int) % 12 + 1
            wrong = month != self._numbers(parts["month"])
            refuse_rows(self.table, parts["doy"].index, wrong, "day of the year in that month. Correct one.")
        # A fraction beside an hour says the same again.
        exact = "hour" in parts or bool(self._clock_columns())
        return first + day - 1, np.zeros(len(first)) if exact else np.round(fraction * DAY_S)

    def _clock_columns(self) -> list[Column]:
        return [c for c in named(self.columns, *_CLOCKS) if c not in self.used and not self._holds_dates(c)]

    def _time_of_day(self) -> tuple[np.ndarray, np.ndarray] | None:
        table, parts, none = self.table, self.parts, np.full(len(self.table), np.nan)
        clocks = self._clock_columns()
        column = (
            parts["hour"]
            if "minute" in parts or ("hour" in parts and not clocks)
            else next(iter(clocks), None)
        )
        if column is None:
            return None
        cells = table.text(column.index)
        if not all(NUMBER.fullmatch(cell) for cell in set(cells)):
            self.used.append(column)
            for half in named(self.columns, "am_?pm")[:1]:
                self.used.append(half)
                cells = [f"{cell} {word}" for cell, word in zip(cells, table.text(half.index), strict=True)]
            return read_clocks(table, column.index, cells)
        values, width = self._numbers(column).clip(0), max(map(len, cells))
        if (step := time_step(column.unit)) in STEP_S and column != parts.get("hour"):
            seconds = values * STEP_S[step]
        elif not (values % 1).any() and (
            values.max() > 24 or all(len(c) > 3 and c.isdecimal() for c in cells)
        ):
            if column == parts.get("hour") and ("minute" in parts or values.max() < 100):
                refuse_rows(table, column.index, values > 24, "hour. Write 0 to 24.")
            long = values.max() > 2400 or (width == 6 and cells[0].isdecimal())
            return read_clocks(table, column.index, [f"{value:0{6 if long else 4}.0f}" for value in values])
        else:
            if column != parts.get("hour") and 0 < values.max() < 1:
                what = "time of day: it may count hours or days. Write it as 10:30."
                refuse_rows(table, column.index, values > 0, what)
            seconds = 3600 * values
        refuse_rows(table, column.index, seconds > DAY_S, "time of day. Write it as 10:30.")
        for part, size, most in (("minute", 60, 60), ("second", 1, 61)):
            if part in parts:
                values = self._numbers(parts[part]).clip(0)
                refuse_rows(table, parts[part].index, values > most, f"{part}. Write 0 to 59.")
                seconds = seconds + size * values
        return seconds, none

    def _decimal_column(self) -> Column | None:
        for column in named(self.columns, *_DECIMAL_YEARS, "time|date|year"):
            first = self.table.rows[:20, column.index].tolist()
            sure = column.stem not in ("time", "date", "year")
            if all(re.fullmatch(r"\d{4}([.,]\d*)?", cell) for cell in first) and (
                sure or any(re.search(r"[.,]\d{3}", cell) for cell in first)
            ):
                return column
        return None

    def _decimal_years(self, column: Column) -> Parts:
        values = self._numbers(column)
        bad = (values < FIRST_YEAR) | (values >= LAST_YEAR + 1)
        refuse_rows(self.table, column.index, bad, f"year {_YEARS}. Correct it.")
        seconds = np.asarray(coded_times(values, "")) - to_seconds("1970-01-01")
        return seconds // DAY_S, seconds % DAY_S, np.full(len(values), np.nan)

    def _no_time(self) -> InputError:
        for column in named(self.columns, *_STAMPS)[:1]:
            return InputError(
                f"{self.table.where(0, column.index)}: '{self.table.rows[0, column.index]}' is not a date. "
                "Write times as 2003-07-21T10:30, with a four-digit year."
            )
        found = f"Its columns are {', '.join(self.table.columns[:20])}. " if self.table.columns else ""
        return InputError(
            f"{self.table.path} has no time. {found}Add a header row with a 'time' column such as "
            "2003-07-21T10:30, or with 'year', 'month' and 'day' columns."
        )


def _without_zone(column: Column) -> Column:
    """'start_time_utc' as the stem 'time' with the unit 'utc'."""
    words = [word for word in column.words if word not in _AFFIXES] or column.words
    zones = [
        word for word in words if word in _LOCAL or zone_offset_s(word) is not None or word in _AMBIGUOUS
    ]
    if not zones or len(words) == 1 or "offset" in words:
        return replace(column, stem="_".join(words))
    return replace(column, stem="_".join(word for word in words if word not in zones), unit=zones[-1])
