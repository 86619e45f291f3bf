"""Which columns of a table tell the time, by their names and their first cells."""

import re
from dataclasses import replace

from carbonsim.analysis.readers.columns import Column, columns_of, named
from carbonsim.config import Table, warn
from carbonsim.config.cf import counts_time
from carbonsim.config.table_layout import DATE
from carbonsim.config.time import zone_offset_s

TIME_NAMES = "date|time|year|yr|yyyy|month|day|hour|utc|doy|decimal"
"""How the names of columns of times start."""
LOCAL_ZONES = (
    "local",
    "lst",
    "lt",
    "loc",
    "est",
    "cst",
    "mst",
    "pst",
    "edt",
    "cdt",
    "mdt",
    "pdt",
    "bst",
    "ist",
)
"""Words for a zone that do not settle its offset."""
STAMPS = ("date_?time", "time_?stamp", "(calendar_)?date", "yyyy_?mm_?dd", "utc", "time", "day")
_CLOCKS = ("time", "time_of_day", "clock", "hh_?:?mm(:?ss)?", "hour_?min(ute)?", "utc")
_DAYS_OF_YEAR = ("doy", "day_?of_?year", "julian_?day", "jday", "yday", "ddd")
_DECIMAL_YEARS = "(time|year|date)_dec(imal)?|dec(imal)?_?(year|date|time)|frac(tional)?_year|decimal"
_AFFIXES = ("start", "begin", "st", "sample", "sampling", "obs", "observation", "measurement", "mid")
_LIKE_TIME = re.compile(r"(date|time)\w*|\w*(date|time)|hours?|hrs?|minutes?|seconds?|secs?|utc|gmt|tz|ampm")
_SPANS = {"end", "stop", "analysis", "integration", "duration", "averaging", "n", "per"}
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_DATED = re.compile(
    rf"\d{{4}}[-/]\d\d?$|\d{{8}}|(\w{{3}}\W+)?(\d\d?\W*)?{_MONTH}.*\d{{4}}|\d{{4}}[ -]{_MONTH}", re.IGNORECASE
)
_YEAR_AND_MONTH = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])")
_FIRST_ROWS = 20


class TimeColumns:
    """The columns in each role. Where a time is given twice, UTC comes first and local time last."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.columns = sorted(map(_without_zone, columns_of(table)), key=_zone_rank)
        self.stamps = [column for column in self.named(*STAMPS) if self._holds_dates(column)]
        """Dates, with or without a time of day."""
        self.stamps.sort(key=lambda column: (not self.has_clock(column), _zone_rank(column)))
        self.clocks = [column for column in self.named(*_CLOCKS) if column not in self.stamps]
        self.parts = self._parts()
        """Any of year, month, day, doy (the day of the year), hour, minute and second."""
        if not self.clocks and "hour" not in self.parts:
            self.clocks = list(filter(self._holds_clock, self.columns))
            for column in self.clocks[:1] if not any(map(self.has_clock, self.stamps)) else ():
                warn(f"{table.path}: '{column.name}' is taken as the time of day. Call it 'time' if it is.")
        self.decimal_year = next(
            filter(self._holds_years, self.named(_DECIMAL_YEARS, "time|date|year")), None
        )

    def named(self, *stems: str) -> list[Column]:
        return named(self.columns, *stems)

    def all_like_times(self) -> list[Column]:
        """Every column that may tell when a sample starts."""
        return [
            column
            for column in self.columns
            if _SPANS.isdisjoint(column.words)
            and (any(map(_LIKE_TIME.fullmatch, column.words)) or column in self.parts.values())
        ]

    def has_clock(self, column: Column) -> bool:
        return any(re.search(r":|\d{10}|\dT\d", cell) for cell in self._first(column))

    def all_match(self, column: Column, pattern: str) -> bool:
        return all(map(re.compile(pattern).fullmatch, self.table.text(column.index)))

    def _first(self, column: Column) -> list[str]:
        return self.table.rows[:_FIRST_ROWS, column.index].tolist()

    def _holds_dates(self, column: Column) -> bool:
        # Beside a date, 201005 is a time of day.
        is_clock = column.stem in ("time", "utc") and self.named("date|day|dd|doy")
        return counts_time(column.unit) or any(
            DATE.match(cell) or _DATED.match(cell) or (not is_clock and _YEAR_AND_MONTH.fullmatch(cell))
            for cell in self._first(column)
        )

    def _holds_clock(self, column: Column) -> bool:
        """Whether a column under any name holds times of day, and stands right after the date."""
        dates = [date.index for date in (*self.stamps, *self.parts.values())]
        cells = (re.fullmatch(r"\d\d?:\d\d(:\d\d)?", cell) for cell in self._first(column))
        return column.index - 1 in dates and _SPANS.isdisjoint(column.words) and all(cells)

    def _holds_years(self, column: Column) -> bool:
        """Under a plain name, 2003.07 may be a month, so decimal years need three decimals."""
        cells = self._first(column)
        sure = re.fullmatch(_DECIMAL_YEARS, column.stem) or any(re.search(r"[.,]\d{3}", c) for c in cells)
        return bool(sure) and all(re.fullmatch(r"\d{4}([.,]\d*)?", cell) for cell in cells)

    def _parts(self) -> dict[str, Column]:
        """'mm' and 'mn' are the month before an hour and the minute after it, and 'min' may be a minimum."""
        parts: dict[str, Column] = {}

        def take(part: str, columns: list[Column]) -> None:
            free = [column for column in columns if column not in (*parts.values(), *self.stamps)]
            if free:
                parts.setdefault(part, free[0])

        take("year", self.named("year", "yr", "yyyy", "yy"))
        take("hour", self.named("hours?", "hr", "hh", "hour_of_day", "dec(imal)?_hour"))
        hour = parts["hour"].index if "hour" in parts else self.table.width
        if "year" in parts:
            take("month", self.named("month", "mon", "mo", "mth"))
            take("month", [column for column in self.named("mm|mn") if column.index < hour])
            take("doy", self.named(*_DAYS_OF_YEAR))
            take("day" if "month" in parts else "doy", self.named("day", "dd", "dy", "day_of_month", "dom"))
        if "month" in parts:
            take("day", [column for column in self.named("date") if self.all_match(column, r"[0-3]?\d")])
        if "hour" in parts:
            take("minute", self.named("minutes?", "mins", "mi", "mn", "mm"))
            doubtful = [
                column for column in self.named("min") if column.index == hour + 1 or not self.named("max")
            ]
            take("minute", [column for column in doubtful if self.all_match(column, r"-\d+|[0-5]?\d(\.0)?")])
        if "minute" in parts:
            take("second", self.named("seconds?", "secs?", "ss"))
        return parts


def _zone_rank(column: Column) -> int:
    return (zone_offset_s(column.unit) != 0) + (column.unit in LOCAL_ZONES)


def _without_zone(column: Column) -> Column:
    """'start_time_utc' as the stem 'time' with the unit 'utc'."""
    words = [word for word in column.words if word not in _AFFIXES] or column.words
    zones = [word for word in words if word in LOCAL_ZONES or zone_offset_s(word) is not None]
    if not zones or len(words) == 1 or "offset" in words:
        return replace(column, stem="_".join(words))
    return replace(column, stem="_".join(word for word in words if word not in zones), unit=zones[-1])
