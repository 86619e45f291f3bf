"""Times from the columns of a text table: a date, a time of day and a zone, each from wherever it stands."""

import re
from collections.abc import Sequence

import numpy as np

from carbonsim.analysis.readers.columns import Column
from carbonsim.analysis.readers.time_columns import LOCAL_ZONES, STAMPS, TimeColumns
from carbonsim.analysis.readers.time_text import month_number, read_clocks, read_stamps, refuse_rows
from carbonsim.config import InputError, Table, warn
from carbonsim.config.cf import STEP_S, coded_times, counts_time, time_step, time_units
from carbonsim.config.table_layout import NUMBER
from carbonsim.config.time import DAY_S, to_seconds, zone_offset_s

FIRST_YEAR, LAST_YEAR = 1700, 2200
_YEARS = f"between {FIRST_YEAR} and {LAST_YEAR}"
_UNIX = "1970-01-01"

Times = tuple[np.ndarray, np.ndarray, np.ndarray]
"""Days since 1970, seconds into each, and offsets from UTC, which are NaN where none is stated."""


def first_column(table: Table, names: Sequence[str]) -> str | None:
    """The first of `names` that the table has."""
    return next((name for name in names if name in table.columns), None)


def table_times(table: Table, zone_s: float | None = None) -> np.ndarray:
    """UTC times of the rows. `zone_s` is how far the file's clock is ahead, if no column says."""
    reader = _Reader(table)
    days, seconds, offsets = reader.read()
    if seconds.any() or np.isfinite(offsets).any():  # the mean of a day stays on its date
        unstated = np.isnan(offsets)
        seconds = seconds - np.where(unstated, reader.zone(zone_s) if unstated.any() else 0, offsets)
    microseconds = days.astype(np.int64) * int(DAY_S * 1e6) + np.rint(seconds * 1e6).astype(np.int64)
    times = microseconds.astype("datetime64[us]").astype("datetime64[ns]")
    reader.warn_of_unused(times)
    return times


class _Reader:
    """Reads the times of a table, and keeps track of the columns that it has used."""

    def __init__(self, table: Table) -> None:
        self.table, self.roles = table, TimeColumns(table)
        self.parts = self.roles.parts
        self.used: list[Column] = []
        self.no_offsets = np.full(len(table), np.nan)

    def read(self) -> Times:
        parts, decimal = self.parts, self.roles.decimal_year
        stamp = next(iter(self.roles.stamps), None)
        by_parts = "doy" in parts or "day" in parts
        if stamp and by_parts and self.roles.has_clock(stamp) and ("hour" in parts or self.roles.clocks):
            return self._parts_or_stamps(stamp)
        if stamp and (not by_parts or self.roles.has_clock(stamp)):
            times = self._with_time_of_day(self._stamps(stamp))
        elif by_parts or "month" in parts:
            times = self._with_time_of_day(self._days_from_parts())
        elif decimal:
            return self._decimal_years(decimal)
        else:
            raise self._no_time()
        # The decimal year of a mean is its middle. Where dates repeat, it alone tells the rows apart.
        if (
            decimal
            and not times[1].any()
            and np.unique(times[0]).size < len(set(self.table.text(decimal.index)))
        ):
            return self._decimal_years(decimal)
        return times

    def zone(self, stated_s: float | None) -> np.ndarray | float:
        """The offset of times that do not carry one: from their header, from a column, or as `stated_s`."""
        noted = {zone_offset_s(column.unit) for column in self.used} - {None}
        if len(noted) > 1:
            names = " and ".join(f"'{column.name}'" for column in self.used if column.unit)
            raise InputError(f"{self.table.path}: {names} are in different time zones. Give both in UTC.")
        if noted:
            return noted.pop() or 0.0
        for column in self.roles.named("time_?zone", "tz", "utc_offset", "offset_utc")[:1]:
            cells = self._text(column)
            known = {cell: zone_offset_s(re.sub(r"^(?=\d)", "+", cell)) for cell in set(cells)}
            zones = np.array([known[cell] for cell in cells], float)
            refuse_rows(self.table, column.index, np.isnan(zones), "time zone. Write it as UTC or +09:00.")
            return zones
        if stated_s is None and (local := [column for column in self.used if column.unit in LOCAL_ZONES]):
            warn(
                f"{self.table.path}: '{local[0].name}' is in a time zone that is not known, and is taken as "
                "UTC. Add a line such as '# time zone: UTC+01:00' above the table."
            )
        return stated_s or 0.0

    def warn_of_unused(self, times: np.ndarray) -> None:
        """Name the other columns of times, if they may say more than those that were read."""
        if not (spare := [column for column in self.roles.all_like_times() if column not in self.used]):
            return
        repeats = np.unique(times).size < times.size
        dates_only = (times == times.astype("datetime64[D]")).all()
        for column in spare:
            is_part = column in self.parts.values()
            finer = dates_only and not is_part and not re.search("date(?!_?time)|year|dec", column.stem)
            # Minutes that nothing claims, and the half of the day, are never another spelling of the time.
            never = not is_part and re.search("minute|am_?pm", column.stem)
            if (repeats and not is_part) or finer or never:
                warn(
                    f"{self.table.path}: the column '{column.name}' looks like a time, but is not used. "
                    f"Times come from {', '.join(repr(c.name) for c in self.used)}. "
                    "Rename it if it is needed."
                )

    def _text(self, column: Column) -> list[str]:
        self.used.append(column)
        return self.table.text(column.index)

    def _numbers(self, column: Column) -> np.ndarray:
        self.used.append(column)
        return self.table.numbers(column.index)

    def _parts_or_stamps(self, stamp: Column) -> Times:
        """Of a time that is given both ways, the text counts if it states its zone."""
        by_parts, used = self._with_time_of_day(self._days_from_parts()), self.used
        try:
            self.used = []
            by_text = self._stamps(stamp)
        except InputError:
            by_text = by_parts
        if by_text is not by_parts and (
            np.isfinite(by_text[2]).any() or zone_offset_s(stamp.unit) is not None
        ):
            return by_text
        self.used = used
        if (np.abs((by_text[0] - by_parts[0]) * DAY_S + by_text[1] - by_parts[1]) >= 3600).any():
            names = ", ".join(repr(column.name) for column in used)
            warn(
                f"{self.table.path}: '{stamp.name}' disagrees with {names}, which are used. "
                "Keep the ones in UTC."
            )
        return by_parts

    def _stamps(self, column: Column) -> Times:
        table, offsets = self.table, self.no_offsets
        if counts_time(column.unit):
            counts = self._numbers(column)
            try:
                step, date, shift = time_units(column.unit.replace("_", " "))
                days, seconds = np.divmod(to_seconds(date, _UNIX) + shift + STEP_S[step] * counts, DAY_S)
            except (ValueError, KeyError):
                raise InputError(
                    f"{table.path}: times in '{column.unit}' cannot be read. "
                    "Write 'seconds since 1970-01-01'."
                ) from None
            offsets = np.zeros(len(table))
        elif len(table.rows[0, column.index]) == 6 and self.roles.all_match(column, r"\d{6}"):
            months = coded_times(self._numbers(column), "")
            refuse_rows(table, column.index, np.array([months is None]), "month. Write it as 2003-07.")
            days, seconds = np.divmod(np.asarray(months) - to_seconds(_UNIX), DAY_S)
        else:
            self.used.append(column)
            days, seconds, offsets = read_stamps(table, column.index, column.unit)
        first, last = (to_seconds(f"{year}-01-01", _UNIX) / DAY_S for year in (FIRST_YEAR, LAST_YEAR + 1))
        refuse_rows(table, column.index, (days < first) | (days >= last), f"time {_YEARS}. Correct it.")
        return days, seconds, offsets

    def _whole(
        self, part: str, values: np.ndarray, low: int, high: np.ndarray | int, what: str
    ) -> np.ndarray:
        bad = ~((values >= low) & (values <= high) & (values % 1 == 0))
        refuse_rows(self.table, self.parts[part].index, bad, what)
        return values.astype(int)

    def _months(self) -> np.ndarray:
        column = self.parts["month"]
        named = self.table.rows[0, column.index].isalpha()
        months = np.array([*map(month_number, self._text(column))]) if named else self._numbers(column)
        return self._whole("month", months, 1, 12, "month. Write 1 to 12.")

    def _days_from_parts(self) -> Times:
        parts, zeros = self.parts, np.zeros(len(self.table))
        years = self._numbers(parts["year"])
        years = self._whole("year", years, FIRST_YEAR, LAST_YEAR, f"year {_YEARS}. Write all four digits.")
        start = (years - 1970).astype("datetime64[Y]")
        part, period = ("doy", "year") if "doy" in parts and "day" not in parts else ("day", "month")
        if part == "day":
            start = start.astype("datetime64[M]") + (self._months() - 1).astype("timedelta64[M]")
        end = start + (np.timedelta64(1, "Y") if part == "doy" else np.timedelta64(1, "M"))
        first, after = (edge.astype("datetime64[D]").astype(np.int64) for edge in (start, end))
        if part not in parts:
            return first, zeros, self.no_offsets
        stated = self._numbers(parts[part])
        # Negative parts are fill values, as in the day of a monthly mean.
        day, fraction = np.divmod(np.where(stated < 0, 1, stated), 1)
        days = (
            first - 1 + self._whole(part, day, 1, after - first, f"day of its {period}. Count days from 1.")
        )
        if part == "doy" and "month" in parts:
            months = days.astype("datetime64[D]").astype("datetime64[M]").astype(int) % 12 + 1
            what = "day of the year in that month. Correct one."
            refuse_rows(self.table, parts["doy"].index, months != self._months(), what)
        # Beside an hour, the fraction of a day says the same less exactly.
        exact = "hour" in parts or self.roles.clocks
        return days, zeros if exact else np.round(fraction * DAY_S), self.no_offsets

    def _with_time_of_day(self, dates: Times) -> Times:
        """Dates at midnight, with the time of day from the columns that hold it."""
        hour = self.parts.get("hour")
        column = hour if "minute" in self.parts else next(iter(self.roles.clocks), hour)
        if column is None or dates[1].any():
            return dates
        cells = self._text(column)
        for half in self.roles.named("am_?pm")[:1]:
            if "minute" in self.parts:
                minutes = self._numbers(self.parts["minute"])
                cells = [f"{cell}:{minute:02.0f}" for cell, minute in zip(cells, minutes, strict=True)]
            cells = [f"{cell} {word}" for cell, word in zip(cells, self._text(half), strict=True)]
        if all(map(NUMBER.fullmatch, set(cells))):
            return dates[0], self._counted_seconds(column, cells), dates[2]
        seconds, offsets = read_clocks(self.table, column.index, cells)
        return dates[0], seconds, np.where(np.isnan(offsets), dates[2], offsets)

    def _counted_seconds(self, column: Column, cells: list[str]) -> np.ndarray:
        """Seconds since midnight from numbers: hours, minutes and seconds, 930, 093000, or a stated unit."""
        table, is_hour = self.table, column == self.parts.get("hour")
        values = table.numbers(column.index).clip(0)
        padded = all(len(cell) > 3 and cell.isdecimal() for cell in cells) or column.stem.startswith("hhm")
        if not is_hour and (step := time_step(column.unit)) in STEP_S:
            seconds = values * STEP_S[step]
        elif (
            not (values % 1).any()
            and "minute" not in self.parts
            and (padded or values.max() > (99 if is_hour else 24))
        ):
            digits = 6 if values.max() > 2400 or (padded and len(cells[0]) == 6) else 4
            return read_clocks(table, column.index, [f"{value:0{digits}.0f}" for value in values])[0]
        else:
            if not is_hour and values.max() < 1:
                refuse_rows(table, column.index, values > 0, "time: it may count hours or days. Write 10:30.")
            seconds = 3600 * values
        refuse_rows(table, column.index, seconds > DAY_S, "time of day. Write it as 10:30.")
        for part, size, most in (("minute", 60, 60), ("second", 1, 61)):
            if part in self.parts:
                values = self._numbers(self.parts[part]).clip(0)
                refuse_rows(table, self.parts[part].index, values > most, f"{part}. Write 0 to 59.")
                seconds = seconds + size * values
        return seconds

    def _decimal_years(self, column: Column) -> Times:
        values = self._numbers(column)
        bad = (values < FIRST_YEAR) | (values >= LAST_YEAR + 1)
        refuse_rows(self.table, column.index, bad, f"year {_YEARS}. Correct it.")
        seconds = np.asarray(coded_times(values, "")) - to_seconds(_UNIX)
        return seconds // DAY_S, seconds % DAY_S, self.no_offsets

    def _no_time(self) -> InputError:
        for column in self.roles.named(*STAMPS)[:1]:
            return InputError(
                f"{self.table.where(0, column.index)}: '{self.table.rows[0, column.index]}' is not a date. "
                "Write times as 2003-07-21T10:30, with a four-digit year."
            )
        found = f"Its columns are {', '.join(self.table.columns[:20])}. " if self.table.columns else ""
        return InputError(
            f"{self.table.path} has no time. {found}Add a header row with a 'time' column such as "
            "2003-07-21T10:30, or with 'year', 'month' and 'day' columns."
        )
